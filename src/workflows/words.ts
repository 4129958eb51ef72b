import type { Environment } from '../system/environment.js';
import { LONGEST_COMMAND } from '../text/limits.js';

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

/** No less than the command's length once its variables are expanded. */
function lengthWithValues(command: string, env: Environment): number {
  let length = command.length;
  for (const [, name = ''] of command.matchAll(/\$\{?(\w+)/g)) length += env[name]?.length ?? 0;
  return length;
}

/** Splits a step's command as a shell would, but a variable's value is never split or read again. A string says why it cannot. */
export function splitCommand(command: string, env: Environment): string[] | string {
  const line = command.replace(/\\\n/g, '');
  if (lengthWithValues(line, env) > LONGEST_COMMAND) return 'is longer than the limit of 1 MiB';
  const words: (string | undefined)[] = [undefined];
  for (const piece of line.match(PIECE) ?? []) {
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
