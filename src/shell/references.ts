// Gives each value of a script a variable, and puts a reference to that in its place.

import { TfauthError } from '../errors.js';
import { findEvaluated } from './flow.js';
import { type HereDoc, parseScript } from './parser.js';
import type { Masked, OutsideValue } from './pieces.js';
import { findQuotings, type Quoting } from './quoting.js';

export interface Script {
  text: string;
  variables: Record<string, string>;
}

const PREFIX = 'TFAUTH_VALUE_';
const PLAIN_WORD = /^[\w.,:/@+=-]*$/;
const PLAIN_IN_ARITHMETIC = /^[\w.-]*$/;

const REFERENCES: Partial<Record<Quoting, (name: string) => string>> = {
  bare: (name) => `"$\{${name}}"`,
  double: (name) => `$\{${name}}`,
  document: (name) => `$\{${name}}`,
  single: (name) => `'"$\{${name}}"'`,
  ansi: (name) => `'"$\{${name}}"$'`,
};

function requirePlain({ typed, variable }: OutsideValue, quoting: Quoting, fault: string | undefined): void {
  // In arithmetic, the name of one of our variables would have another value evaluated.
  if ((quoting === 'arithmetic' ? PLAIN_IN_ARITHMETIC : PLAIN_WORD).test(typed) && !typed.includes(PREFIX)) return;
  const what = variable ? `the value of ${variable}` : 'a value';
  const where = fault ? `in a script that cannot be read (${fault})` : 'where the shell would evaluate it';
  throw new TfauthError('usage', `${what} stands ${where}, and it is not a plain word`, {
    hint: 'Pass it through env, and let the inner script read "$NAME" itself.',
  });
}

/** It loses the quotes of its delimiter, so that it expands the references, and all else in it is escaped. */
function unquote(characters: string[], { delimiter, body }: HereDoc): void {
  if (!delimiter) return;
  characters.fill('', delimiter.pos, delimiter.end)[delimiter.pos] = ` ${delimiter.value}`;
  for (let at = body.pos; at < body.end; at++)
    if (/[\\$`]/.test(characters[at] ?? '')) characters[at] = `\\${characters[at]}`;
}

export function withReferences(masked: Masked): Script {
  const parsed = parseScript(masked.text);
  const quotings = parsed.fault ? undefined : findQuotings(masked, parsed.script);
  const evaluated = parsed.fault ? undefined : findEvaluated(masked, parsed);
  const characters = masked.text.split('');
  const variables: Script['variables'] = {};
  for (const document of quotings?.quotedDocuments ?? []) unquote(characters, document);
  for (const [index, [at, value]] of [...masked.values].entries()) {
    const quoting = quotings ? quotings.byPlace.get(at) : 'other';
    const reference = quoting && REFERENCES[quoting];
    if (quoting && (!reference || evaluated?.has(at))) requirePlain(value, quoting, parsed.fault);
    const name = `${PREFIX}${index + 1}`;
    const losesEscapes = quoting === 'double' || quoting === 'bare';
    if (reference) variables[name] = (losesEscapes && value.unescaped) || value.typed;
    characters[at] = reference ? reference(name) : quoting ? value.typed : '';
  }
  return { text: characters.join(''), variables };
}
