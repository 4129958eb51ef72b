// The one place that decides whether a command can be shown as a line that does the same when it is pasted.

import { posixWord } from '../../text/quote.js';
import { redact } from '../../text/redact.js';

export interface Line {
  /** Set for this command alone. */
  variables?: Record<string, string>;
  words: string[];
}

/** An obstacle completes "No line is shown, because …". */
export type WrittenLine = { text: string } | { obstacle: string };

/** A shell gives `<(…)` as such a path, which means nothing to the next command. */
const DESCRIPTOR = /\/dev\/stdin\b|\/(?:dev|proc\/\w+)\/fd\/\d/;

/** A value that starts with a dash could be taken for a flag. */
export const flagWith = (flag: string, value: string, short = flag): string[] =>
  value.startsWith('-') ? [`${flag}=${value}`] : [short, value];

export const identityWords = (names: string[] = []): string[] =>
  names.flatMap((name) => (name === '' || name.startsWith('-') ? `--identity=${name}` : ['-i', name]));

/** Nothing tells cmd, PowerShell and Git Bash apart, so a word is written only where all three read it alike. */
function windowsWord(word: string): string | undefined {
  // PowerShell splits a flag at a dot or a colon.
  if (/^(?:\w[\w=:./-]*|-[\w=-]*)$/.test(word)) return word;
  return /^$|["$%`!&|<>^]|\\\\|\\$|[^ -~]/.test(word) ? undefined : `"${word}"`;
}

function windowsLine({ variables = {}, words }: Line): WrittenLine {
  const names = Object.keys(variables);
  if (names.length > 0) return { obstacle: `it needs the same ${names.join(', ')} as this run had` };
  const written = words.map(windowsWord);
  return written.includes(undefined)
    ? { obstacle: 'each shell on Windows would need other quotes' }
    : { text: written.join(' ') };
}

function posixText({ variables = {}, words }: Line): string {
  const assignments = Object.entries(variables).map(([name, value]) => `${name}=${posixWord(value)}`);
  return [...assignments, ...words.map(posixWord)].join(' ');
}

export function writeLine(line: Line): WrittenLine {
  const parts = [...Object.values(line.variables ?? {}), ...line.words];
  const text = posixText(line);
  // A terminal shows a tab as spaces.
  if (/[^\P{Cc}\n]/u.test(text)) return { obstacle: 'it would hold a control character' };
  // Quotes may split a secret, which only the word itself then shows.
  if ([text, ...parts].some((part) => redact(part) !== part)) return { obstacle: 'it would hold a secret' };
  if (parts.some((part) => DESCRIPTOR.test(part))) return { obstacle: 'it reads a pipe that only this run had' };
  return process.platform === 'win32' ? windowsLine(line) : { text };
}
