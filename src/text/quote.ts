import { TfauthError } from '../errors.js';

const PLAIN_WORD = /^[\w@+=:,./-]+$/;

export function posixQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** Quoted only where needed. zsh expands a leading `=`. */
export function posixWord(text: string): string {
  return PLAIN_WORD.test(text) && !text.startsWith('=') ? text : posixQuote(text);
}

export function fishQuote(text: string): string {
  // A line break stands outside the quotes, so that it survives `eval (…)`, which splits on lines.
  return `'${text.replace(/['\\]/g, '\\$&').replaceAll('\n', "'\\n'")}'`;
}

/** PowerShell takes typographic single quotes for quotes too. */
export function powershellQuote(text: string): string {
  return `'${text.replace(/['\u2018-\u201B]/g, '$&$&')}'`;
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
 * A command line as an AWS configuration value. It must read the same through `sh -c` (Go, JavaScript), `cmd /C`, and
 * Python's word splitting, after an INI parser that ends a value at a `#` or `;` following a space.
 */
export function awsCommandLine(words: string[], platform: string = process.platform): string {
  const unsafe = platform === 'win32' ? /["%\p{Cc}]|\s[#;]/u : /[\p{Cc}\u2028\u2029]/u;
  const refused = words.find((word) => unsafe.test(word));
  if (refused !== undefined) {
    throw new TfauthError('config', `${JSON.stringify(refused)} cannot be written into an AWS profile`, {
      hint: 'Use a name or folder without control characters (on Windows also without " % # or ;).',
    });
  }
  if (platform !== 'win32') return words.map((word) => posixWord(word).replace(/(\s)([#;])/g, "$1''$2")).join(' ');
  return words.map((word) => (/^[\w:./\\-]+$/.test(word) ? word : `"${word.replace(/(\\+)$/, '$1$1')}"`)).join(' ');
}

/** A Windows batch file that runs a command with the arguments that it is given, and ends with its status. */
export function batchFile(words: string[]): string {
  return `@${words.map((word) => `"${word.replaceAll('%', '%%')}"`).join(' ')} %*\r\n`;
}
