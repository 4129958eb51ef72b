// Reads enough of a Bash script to tell how each typed value in it is quoted.

/** Part of a script or a value. What the user typed is kept apart from what the author wrote, so that it can be kept as text. */
export type Piece = string | { typed: string };

/** A character of the script, or a typed value. */
export type Cell = Piece;
export type Quoting = 'bare' | 'double' | 'single' | 'ansi' | 'comment' | 'evaluated' | 'arithmetic';

/** Stands for a value in the text that the patterns below are matched against. */
const VALUE = '\uFFFC';
const START = /(?:^|[\s{!])(?:\S*\/)?/.source;
/** Commands that hand their arguments to a shell again. */
const EVALUATES = new RegExp(
  `${START}(?:eval|trap|ssh|watch|alias)\\s|${START}(?:(?:ba|da|z|k)?sh|su)\\s(?:.*\\s)?-\\w*c\\s+$`,
  's',
);
const IS_SHELL = new RegExp(`${START}(?:(?:ba|da|z|k)?sh|ssh)(?:\\s|$|<)`);
const COUNTS = new RegExp(`${START}(?:let|(?:declare|local|typeset)\\s+-\\w*[ian]\\w*)\\s|\\w\\[[^\\]]*$`);
const COMPARES = /\s-(?:eq|ne|lt|le|gt|ge|v)\s/;

interface HereDocument {
  delimiter: string;
  /** The cells of the delimiter, if it is quoted. */
  quoted: [start: number, end: number] | undefined;
  indented: boolean;
  feedsShell: boolean;
}

/** The quoting at each value, by its index. Here-documents that hold one are rewritten in `cells` so that they expand it. */
export function findQuoting(cells: Cell[]): Map<number, Quoting> {
  const text = cells.map((cell) => (typeof cell === 'string' ? cell : VALUE)).join('');
  const found = new Map<number, Quoting>();
  const pending: HereDocument[] = [];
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
      commands(true, forced);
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
    const line = text.slice(text.lastIndexOf('\n', at) + 1, indexOrEnd('\n', at));
    const delimiter = word.replace(/['"\\]/g, '');
    pending.push({
      delimiter,
      quoted: delimiter === word ? undefined : [at + operator.length, at + whole.length],
      indented: operator.includes('-'),
      feedsShell: IS_SHELL.test(line),
    });
    markUpTo(at + whole.length, 'evaluated');
  }

  /** Up to the end of the script, or the parenthesis that ends a substitution. */
  function commands(substituted: boolean, outer: Quoting | undefined): void {
    let [commandAt, wordAt, depth, cases, testEnd] = [at, at, 0, 0, 0];
    while (at < text.length) {
      const [character, rest] = [text[at] ?? '', text.slice(at, at + 5)];
      const counts = at < testEnd || COUNTS.test(text.slice(commandAt, at));
      const forced =
        outer ?? (counts ? 'arithmetic' : EVALUATES.test(text.slice(commandAt, wordAt)) ? 'evaluated' : undefined);
      if (at === wordAt) cases += Number(/^case\s/.test(rest)) - Number(cases > 0 && /^esac\b/.test(rest));
      if (at === wordAt && /^\[\[\s/.test(rest) && COMPARES.test(text.slice(at, indexOrEnd(']]', at))))
        testEnd = indexOrEnd(']]', at);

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
        if (/[\n;&|()]/.test(character)) commandAt = at;
        if (/[\s;&|()<>]/.test(character)) wordAt = at;
      }
    }
  }

  commands(false, undefined);
  return found;
}
