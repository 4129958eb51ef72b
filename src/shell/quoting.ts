// Reads enough of a Bash script to tell how each typed value in it is quoted.

import { TfauthError } from '../errors.js';
import { commandReader, START } from './command-start.js';

/** Part of a script or a value. What the user typed is kept apart from what the author wrote, so that it can be kept as text. */
export type Piece = string | { typed: string };

/** A character of the script, or a typed value. */
export type Cell = Piece;
export type Quoting = 'bare' | 'double' | 'single' | 'ansi' | 'comment' | 'evaluated' | 'arithmetic';

/** Stands for a value in the text that the patterns below are matched against. */
const VALUE = '\uFFFC';
const IS_SHELL = new RegExp(`${START}(?:(?:ba|da|z|k)?sh|ssh)(?:\\s|$|<)`);
const COMPARES = /\s-(?:eq|ne|lt|le|gt|ge|v)\s/g;
const DEEPEST = 100;

interface HereDocument {
  delimiter: string;
  /** The cells of the delimiter, if it is quoted. */
  quoted: [start: number, end: number] | undefined;
  indented: boolean;
  feedsShell: boolean;
}

/** Finds the next match, or else the end. It must be asked in order, and searches no stretch twice. */
function finder(text: string, pattern: RegExp): (from: number) => number {
  let found = -1;
  return (from) => {
    pattern.lastIndex = from;
    if (found < from) found = pattern.exec(text)?.index ?? text.length;
    return found;
  };
}

function tooDeep(): TfauthError {
  return new TfauthError('config', `a script nests $(…) deeper than the limit of ${DEEPEST} levels`, {
    hint: 'Check that each $( is closed, or keep the inner results in variables.',
  });
}

/** The quoting at each value, by its index. Here-documents that hold one are rewritten in `cells` so that they expand it. */
export function findQuoting(cells: Cell[]): Map<number, Quoting> {
  const text = cells.map((cell) => (typeof cell === 'string' ? cell : VALUE)).join('');
  const found = new Map<number, Quoting>();
  const pending: HereDocument[] = [];
  const [nextTestEnd, nextComparison] = [finder(text, /\]\]/g), finder(text, COMPARES)];
  let line = { end: -1, hasShell: false };
  let nesting = 0;
  let at = 0;

  const isValue = (index: number): boolean => typeof cells[index] === 'object';
  function markUpTo(end: number, quoting: Quoting): void {
    for (; at < Math.min(end, text.length); at++) if (isValue(at)) found.set(at, quoting);
  }
  const indexOrEnd = (wanted: string, from: number): number =>
    text.includes(wanted, from) ? text.indexOf(wanted, from) : text.length;
  function endOfMatch(pattern: RegExp): number {
    pattern.lastIndex = at;
    return pattern.test(text) ? pattern.lastIndex : text.length;
  }
  function endOfBrackets(start: number, [open, close]: string): number {
    for (let [index, depth] = [start, 0]; index < text.length; index++) {
      depth += Number(text[index] === open) - Number(text[index] === close);
      if (depth === 0) return index + 1;
    }
    return text.length;
  }

  /** What starts with `$`, a backslash or a backtick, which reads alike outside and inside double quotes. */
  function expansion(forced: Quoting | undefined): boolean {
    if (text[at] === '\\' || (text[at] === '$' && isValue(at + 1))) markUpTo(at + 2, 'evaluated');
    else if (text[at] === '`') markUpTo(endOfMatch(/`(?:\\.|[^`\\])*`/sy), 'evaluated');
    else if (/^\$(?:\(\(|\[)/.test(text.slice(at, at + 3)))
      markUpTo(endOfBrackets(at + 1, text[at + 1] === '[' ? '[]' : '()'), 'arithmetic');
    else if (text.startsWith('${', at))
      markUpTo(endOfBrackets(at + 1, '{}'), /^\$\{\w+:?[-=+?]/.test(text.slice(at)) ? 'evaluated' : 'arithmetic');
    else if (text.startsWith('$(', at)) {
      at += 2;
      if (++nesting > DEEPEST) throw tooDeep();
      commands(true, forced);
      nesting--;
    } else return false;
    return true;
  }

  function expanding(isEnd: () => boolean, forced: Quoting | undefined): void {
    while (at < text.length && !isEnd()) if (!expansion(forced)) markUpTo(at + 1, forced ?? 'double');
  }

  function hereDocument({ delimiter, quoted, indented, feedsShell }: HereDocument): void {
    let end = at;
    while (
      end < text.length &&
      text.slice(end, indexOrEnd('\n', end)).replace(indented ? /^\t+/ : /^/, '') !== delimiter
    )
      end = indexOrEnd('\n', end) + 1;
    const forced = feedsShell ? 'evaluated' : undefined;
    if (!quoted) expanding(() => at >= end, forced);
    else if (forced || !/^[\w.-]+$/.test(delimiter)) markUpTo(end, 'evaluated');
    else if (text.slice(at, end).includes(VALUE)) {
      cells.fill('', ...quoted).splice(quoted[0], 1, delimiter);
      for (let index = at; index < end; index++)
        if (/[\\$`]/.test(text[index] ?? '')) cells[index] = `\\${text[index]}`;
      markUpTo(end, 'double');
    }
    at = Math.max(at, indexOrEnd('\n', end) + 1);
  }

  function announce(): void {
    const [whole = '', operator = '', word = ''] =
      /^(<<-?[ \t]*)((?:'[^']*'|"[^"]*"|\\.|[^\s;&|<>()])*)/.exec(text.slice(at)) ?? [];
    if (at > line.end) {
      const end = indexOrEnd('\n', at);
      line = { end, hasShell: IS_SHELL.test(text.slice(text.lastIndexOf('\n', at) + 1, end)) };
    }
    const delimiter = word.replace(/['"\\]/g, '');
    pending.push({
      delimiter,
      quoted: delimiter === word ? undefined : [at + operator.length, at + whole.length],
      indented: operator.includes('-'),
      feedsShell: line.hasShell,
    });
    markUpTo(at + whole.length, 'evaluated');
  }

  /** Up to the end of the script, or the parenthesis that ends a substitution. */
  function commands(substituted: boolean, outer: Quoting | undefined): void {
    let [command, wordAt, depth, cases, testEnd] = [commandReader(text, at), at, 0, 0, 0];
    while (at < text.length) {
      const [character, rest] = [text[at] ?? '', text.slice(at, at + 5)];
      const byCommand = command(at, at === wordAt);
      const forced = outer ?? (at < testEnd ? 'arithmetic' : byCommand);
      if (at === wordAt) cases += Number(/^case\s/.test(rest)) - Number(cases > 0 && /^esac\b/.test(rest));
      if (at === wordAt && /^\[\[\s/.test(rest) && nextComparison(at) < nextTestEnd(at)) testEnd = nextTestEnd(at);

      if (character === '#' && at === wordAt) markUpTo(indexOrEnd('\n', at), 'comment');
      else if (character === "'") markUpTo(indexOrEnd("'", at + 1) + 1, forced ?? 'single');
      else if (rest.startsWith("$'")) markUpTo(endOfMatch(/\$'(?:\\.|[^'\\])*'/sy), forced ?? 'ansi');
      else if (character === '"') {
        at++;
        expanding(() => text[at] === '"', forced);
        at++;
      } else if (rest.startsWith('((')) markUpTo(endOfBrackets(at, '()'), 'arithmetic');
      else if (rest.startsWith('<<<')) at += 3;
      else if (rest.startsWith('<<')) announce();
      else if (!expansion(forced)) {
        markUpTo(at + 1, forced ?? 'bare');
        if (character === ')' && depth === 0 && cases === 0 && substituted) return;
        depth = Math.max(0, depth + Number(character === '(') - Number(character === ')'));
        for (const document of character === '\n' ? pending.splice(0) : []) hereDocument(document);
        if (/[\n;&|()]/.test(character)) command = commandReader(text, at);
        if (/[\s;&|()<>]/.test(character)) wordAt = at;
      }
    }
  }

  commands(false, undefined);
  return found;
}
