// Puts what came from outside into a Bash script so that it stays text. It travels in a variable, and the script gets a
// reference that suits the quoting at that place. Where it could still be evaluated, only a plain word is taken.

import { TfauthError } from '../errors.js';
import { LONGEST_COMMAND } from '../text/limits.js';
import { type Masked, mask, type Piece, plainText } from './pieces.js';
import type { Script } from './references.js';

export type { Script };

const RESERVED = 'case coproc do done elif else esac fi for function if in select then time until while'.split(' ');

/** Such a word means the same whether it is pasted or referred to, so no parser is needed. */
function areSimpleWords({ text, values }: Masked): boolean {
  const standsApart = (at: number): boolean =>
    /^[\s"'=]?$/.test(text.charAt(at - 1)) && /^[\s"']?$/.test(text.charAt(at + 1));
  const isSimple = (word: string): boolean => /^(?!TFAUTH_)[a-z\d][\w./-]*$/i.test(word) && !RESERVED.includes(word);
  // It could end a here-document.
  return (
    !text.includes('<<') &&
    [...values].every(([at, { typed, variable }]) => !variable && isSimple(typed) && standsApart(at))
  );
}

export async function scriptOf(pieces: Piece[]): Promise<Script> {
  const masked = mask(pieces);
  if (masked.values.size > 0 && masked.text.length > LONGEST_COMMAND) {
    throw new TfauthError('config', 'a script that holds a typed value is longer than the limit of 1 MiB', {
      hint: 'Move the script into a file, and pass the value to it as an argument.',
    });
  }
  if (masked.values.size === 0 || areSimpleWords(masked)) return { text: plainText(pieces), variables: {} };
  return (await import('./references.js')).withReferences(masked);
}
