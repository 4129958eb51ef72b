import type { Environment } from '../system/environment.js';

const PIECE = /\s+|'[^']*'|"(?:\\.|[^"\\])*"|\\.|\$\{\w+\}|\$\w+|./gs;
const SHELL_ONLY = /^[|&;<>()`]$/;

function expand(piece: string, env: Environment): string {
  if (piece.startsWith("'")) return piece.slice(1, -1);
  if (piece.startsWith('\\')) return piece.slice(1);
  return (piece.startsWith('"') ? piece.slice(1, -1) : piece).replace(
    /\\(["\\$`])|\$\{(\w+)\}|\$(\w+)/g,
    (_, escaped, braced, plain) => escaped ?? env[braced ?? plain] ?? '',
  );
}

/** Splits a step's command as a shell would, but a variable's value is never split or read again. A string says why it cannot. */
export function splitCommand(command: string, env: Environment): string[] | string {
  const words: (string | undefined)[] = [undefined];
  for (const piece of command.replace(/\\\n/g, '').match(PIECE) ?? []) {
    if (/^["']$/.test(piece)) return 'has a quote that is not closed';
    if (SHELL_ONLY.test(piece) || /^".*(?:`|(?<!\\)\$\()/s.test(piece))
      return 'has syntax that only a shell understands';
    if (piece === '#' && words.at(-1) === undefined) break;
    const text = expand(piece, env);
    if (/^\s/.test(piece)) words.push(undefined);
    else if (text || !piece.startsWith('$')) words.push((words.pop() ?? '') + text);
  }
  return words.filter((word) => word !== undefined);
}
