import { TfauthError } from './errors.js';

const PLAIN_WORD = /^[\w@+=:,./-]+$/;

export function posixQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** Quoted only where needed. zsh expands a leading `=`. */
export function posixWord(text: string): string {
  return PLAIN_WORD.test(text) && !text.startsWith('=') ? text : posixQuote(text);
}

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
