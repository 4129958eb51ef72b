// Reads `exec [name | -i name…] -- command`, the line that is run most, since setting up the parser would be a tenth of
// its time. Every other line is left to the parser, which reads this one alike.
import { matchNames } from '../config/entries.js';
import type { CommandLine } from '../run/process/child.js';
import { findProgram } from '../system/programs.js';
import { inherited, peekConfig } from './start.js';

interface PlainExec {
  identity?: string[];
  line: CommandLine;
}

const isName = (word: string | undefined): word is string => /^\w/.test(word ?? '');

async function isOnlyAnIdentity(word: string): Promise<boolean> {
  return !findProgram(word, inherited) && matchNames(await peekConfig({}), 'identities', word).length > 0;
}

export async function readPlainExec([command, ...words]: string[]): Promise<PlainExec | undefined> {
  const dashes = words.indexOf('--');
  const [program, ...args] = words.slice(dashes + 1);
  if (command !== 'exec' || dashes < 0 || program === undefined) return undefined;
  const line: CommandLine = [program, ...args];
  if (dashes === 0) return { line };
  const [first] = words;
  if (dashes === 1) return isName(first) && (await isOnlyAnIdentity(first)) ? { identity: [first], line } : undefined;
  const identity: string[] = [];
  for (let at = 0; at < dashes; at += 2) {
    const [flag, name] = [words[at], words[at + 1]];
    if ((flag !== '-i' && flag !== '--identity') || !isName(name)) return undefined;
    identity.push(name);
  }
  return { identity, line };
}
