import { TfauthError } from '../errors.js';

const PLAIN_WORD = /^[\w@+=:,./-]+$/;

export function posixQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** Quoted only where needed. zsh expands a leading `=`. */
export function posixWord(text: string): string {
  return PLAIN_WORD.test(text) && !text.startsWith('=') ? text : posixQuote(text);
}

export const posixLine = (words: string[]): string => words.map(posixWord).join(' ');

export function fishQuote(text: string): string {
  // A line break stands outside the quotes, so that it survives `eval (…)`, which splits on lines.
  return `'${text.replace(/['\\]/g, '\\$&').replaceAll('\n', "'\\n'")}'`;
}

/**
 * In printable ASCII alone. PowerShell splits a program's output at a carriage return, and decodes it in the console's
 * code page, where a byte of UTF-8 can be a quote.
 */
export function powershellQuote(text: string): string {
  const parts = (text.match(/[ -~]+|[^ -~]/g) ?? ['']).map((part) =>
    /[^ -~]/.test(part) ? `[char]${part.charCodeAt(0)}` : `'${part.replaceAll("'", "''")}'`,
  );
  return /[^ -~]/.test(text) ? `(-join (${parts.join(', ')}))` : parts.join('');
}

/** As the `dotenv` package reads it. That has no escape for a quote, so each value gets a form that can hold it. */
export function dotenvQuote(name: string, text: string): string {
  if (text.endsWith('\\')) {
    // It would escape the closing quote.
    if (/^[^\s'"`#][^\n\r#\u2028\u2029]*$/.test(text)) return text;
  } else if (!/['\r]/.test(text)) return `'${text}'`;
  else if (!/["\\]/.test(text)) return `"${escapeLineBreaks(text)}"`;
  else if (!/[`\r]/.test(text)) return `\`${text}\``;
  else if (!/\\[nr]|[#\u2028\u2029]/.test(text)) return `"${escapeLineBreaks(text)}"`;
  throw new TfauthError('config', `the value of ${name} has a mix of quotes that a dotenv file cannot hold`, {
    hint: 'Choose another --format.',
  });
}

const escapeLineBreaks = (text: string): string => text.replaceAll('\n', '\\n').replaceAll('\r', '\\r');

/**
 * A word for an AWS configuration value, without quotes. It reads the same through `sh -c` and Python's word splitting,
 * and no `#` or `;` follows a space, where an INI parser would end the value.
 */
export function backslashWord(word: string): string {
  if (word !== '' && !/[\p{Cc}\u2028\u2029]/u.test(word)) return word.replace(/[^\w@+=:,./\u0080-\uFFFF-]/g, '\\$&');
  throw new TfauthError('config', `${JSON.stringify(word)} cannot be written into an AWS profile`, {
    hint: 'Use a name or folder without control characters.',
  });
}

/** For HTML and XML, in text or in an attribute. */
export const escapeMarkup = (text: string): string =>
  text.replace(/[&<>"'\r\n]/g, (character) => `&#${character.charCodeAt(0)};`);

/** A path for cmd.exe. No path on Windows holds a quote. */
export const cmdWord = (path: string): string => `"${path}"`;

/** A Windows batch file that runs a command with the arguments that it is given, and ends with its status. */
export function batchFile(words: string[]): string {
  return `@${words.map((word) => cmdWord(word.replaceAll('%', '%%'))).join(' ')} %*\r\n`;
}

/** cmd.exe has no escape for these that holds both at its prompt and in a batch file. */
export function cmdAssignment(name: string, text: string): string {
  // A quote in the value ends the quoted stretch, which is harmless only where no operator follows.
  if (!/[%\r\n]|"[^"]*[&|<>^]/.test(text)) return `set "${name}=${text}"`;
  throw new TfauthError(
    'config',
    `the value of ${name} has a percent sign, a line break or an operator after a quote, which cmd would not keep`,
    {
      hint: 'Use tfauth shell, or --format powershell.',
    },
  );
}
