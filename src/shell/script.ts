// Puts what the user typed into a Bash script so that it stays text. It is never pasted: it travels in a variable, and
// the script gets a reference that suits the quoting at that place. Misreading the script can therefore spoil a word,
// but cannot run one. Only where Bash would evaluate even a variable's value is a harmless word pasted, and any other refused.

import { TfauthError } from '../errors.js';
import { LONGEST_COMMAND } from '../text/limits.js';
import type { Cell, Piece, Quoting } from './quoting.js';
import { findQuoting } from './quoting.js';

const REFERENCES: Partial<Record<Quoting, (name: string) => string>> = {
  bare: (name) => `"$\{${name}}"`,
  double: (name) => `$\{${name}}`,
  single: (name) => `'"$\{${name}}"'`,
  ansi: (name) => `'"$\{${name}}"$'`,
  comment: () => '',
};
const HARMLESS = { evaluated: /^[\w.,:/@+-]*$/, arithmetic: /^[\w.-]*$/ };

export interface Script {
  text: string;
  variables: Record<string, string>;
}

export function scriptOf(pieces: Piece[]): Script {
  if (pieces.every((piece) => typeof piece === 'string')) return { text: pieces.join(''), variables: {} };
  if (pieces.reduce((length, piece) => length + (typeof piece === 'string' ? piece.length : 1), 0) > LONGEST_COMMAND) {
    throw new TfauthError('config', 'a script that holds a typed value is longer than the limit of 1 MiB', {
      hint: 'Move the script into a file, and pass the value to it as an argument.',
    });
  }
  const cells = pieces.flatMap((piece): Cell[] => (typeof piece === 'string' ? piece.split('') : [piece]));
  const quotings = findQuoting(cells);
  const variables: Record<string, string> = {};
  let count = 0;
  const parts = cells.map((cell, index) => {
    if (typeof cell === 'string') return cell;
    const quoting = quotings.get(index) ?? 'arithmetic';
    const name = `TFAUTH_VALUE_${++count}`;
    variables[name] = cell.typed;
    const reference = REFERENCES[quoting]?.(name);
    if (reference !== undefined) return reference;
    if (HARMLESS[quoting === 'evaluated' ? quoting : 'arithmetic'].test(cell.typed)) return cell.typed;
    throw new TfauthError('usage', 'a value stands where the shell would evaluate it, and it is not a plain word', {
      hint: 'Pass it through the command\'s env, and write "$NAME" in the step.',
    });
  });
  return { text: parts.join(''), variables };
}
