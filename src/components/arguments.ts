// Tells tfauth's own flags from the program's. A general parser would read `-input=false` as `-i nput=false`.

import { checkEachFlags } from '../batch/matching.js';
import type { Scope } from '../batch/scope.js';
import { PICK } from '../config/choice.js';
import { GLOBAL_FLAGS } from '../config/pin.js';
import { TfauthError } from '../errors.js';

export interface ComponentFlags {
  identity?: string[];
  stack?: string;
  yes?: boolean;
  all?: boolean;
  from?: string;
  each?: string;
  parallel?: number;
  dryRun?: boolean;
}

export interface ComponentArguments {
  flags: ComponentFlags;
  /** The program's own, before any `--`. */
  words: string[];
  /** Those after it, among which no component is looked for. */
  trailing: string[];
}

const SWITCHES = new Map<string, 'yes' | 'all' | 'dryRun'>([
  ['--yes', 'yes'],
  ['-y', 'yes'],
  ['--all', 'all'],
  ['--dry-run', 'dryRun'],
]);
const VALUES = new Map([
  ['-s', 'stack'],
  ['--stack', 'stack'],
  ['--from', 'from'],
  ['--each', 'each'],
  ['--parallel', 'parallel'],
]);

export function splitAtDashes(words: string[]): [before: string[], after: string[]] {
  const at = words.indexOf('--');
  return at < 0 ? [words, []] : [words.slice(0, at), words.slice(at + 1)];
}

/** The name that follows `-i`, which may stand without one. */
export const takeName = (queue: string[]): string => (queue[0]?.startsWith('-') ? undefined : queue.shift()) ?? PICK;

/** The global options are left out, since they have been acted on. */
export function readArguments(typed: string[]): ComponentArguments {
  const [own, trailing] = splitAtDashes(typed);
  const flags: ComponentFlags = {};
  const words: string[] = [];
  const queue = [...own];
  for (let word = queue.shift(); word !== undefined; word = queue.shift()) {
    const [name = '', joined] = word.split(/=(.*)/s);
    const [toggle, key] = [SWITCHES.get(word), VALUES.get(name)];
    if (toggle) flags[toggle] = true;
    else if (name === '-i' || name === '--identity') {
      flags.identity = [...(flags.identity ?? []), joined ?? takeName(queue)];
    } else if (key || GLOBAL_FLAGS.includes(name)) {
      const value = joined ?? queue.shift();
      if (!value && key)
        throw new TfauthError('usage', `${name} needs a value`, { hint: 'For usage, run: tfauth help terraform' });
      if (key === 'parallel' && !/^[1-9]\d*$/.test(value ?? ''))
        throw new TfauthError('usage', '--parallel takes a whole number above 0', {
          hint: 'Write it like: --parallel 8',
        });
      if (key) Object.assign(flags, { [key]: key === 'parallel' ? Number(value) : value });
    } else words.push(word);
  }
  checkEachFlags(flags);
  if (flags.from !== undefined && !flags.all)
    throw new TfauthError('usage', '--from needs --all', { hint: 'To run one layer, name it as the component.' });
  return { flags, words, trailing };
}

export const identityWords = (names: string[] = []): string[] =>
  names.flatMap((name) => (name === '' || name.startsWith('-') ? `--identity=${name}` : ['-i', name]));

/** Flags have to stand before any `--`. */
export const withOwnFlags = (words: string[], flags: string[]): string[] =>
  words.toSpliced(words.includes('--') ? words.indexOf('--') : words.length, 0, ...flags);

/** The identities that a line names: by its own `-i`, else by its caller's, else by its stack. */
export function namedIdentities({ identity, stack }: Scope, flags: ComponentFlags): string[] | undefined {
  const byStack = stack ?? flags.stack;
  return flags.identity ?? identity ?? (byStack === undefined ? undefined : [byStack]);
}
