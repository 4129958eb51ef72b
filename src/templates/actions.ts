// Finds what stands between `{{` and `}}`, and splits it into tokens.

export class TemplateError extends Error {
  constructor(
    readonly line: number,
    readonly reason: string,
  ) {
    super(`line ${line} of the template: ${reason}`);
  }
}

export function faultIn(source: string, at: number, reason: string): TemplateError {
  return new TemplateError(source.slice(0, at).split('\n').length, reason);
}

export interface Token {
  text: string;
  followsSpace: boolean;
}

export interface Action {
  pos: number;
  end: number;
  /** None for a comment. */
  tokens: Token[];
  isComment: boolean;
  /** If not, it ends where it stops being readable. */
  isClosed: boolean;
  trimsBefore: boolean;
  trimsAfter: boolean;
}

const OPENING = /\{\{(-[ \t\r\n])?/y;
const COMMENT = /\/\*.*?\*\//sy;
const CLOSING = /([ \t\r\n]-)?\}\}/y;
/** Go has no hyphen in a field's name, but Atmos's manual writes `.Flags.dry-run`. */
const TOKEN =
  /([ \t\r\n]*)(?:(-?\}\})|("(?:\\.|[^"\\\n])*"|`[^`]*`|:=|[=,|()]|-?\d[\w.]*|(?:\$\w*)?(?:\.\w[\w-]*)+|\$\w*|\.|\w+))/y;

function matchAt(pattern: RegExp, source: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(source);
}

function commentIn(source: string, opened: Action): Action | undefined {
  const comment = matchAt(COMMENT, source, opened.end);
  const closing = comment && matchAt(CLOSING, source, COMMENT.lastIndex);
  if (!closing) return undefined;
  return { ...opened, end: CLOSING.lastIndex, isComment: true, isClosed: true, trimsAfter: Boolean(closing[1]) };
}

function actionAt(source: string, pos: number): Action {
  const trimsBefore = Boolean(matchAt(OPENING, source, pos)?.[1]);
  const tokens: Token[] = [];
  let end = OPENING.lastIndex;
  const opened = { pos, end, tokens, isComment: false, isClosed: false, trimsBefore, trimsAfter: false };
  const comment = commentIn(source, opened);
  if (comment) return comment;
  for (let match = matchAt(TOKEN, source, end); match; match = matchAt(TOKEN, source, end)) {
    const [, space, closing, text = ''] = match;
    if (closing === '-}}' && !space) break;
    end = TOKEN.lastIndex;
    if (closing) return { ...opened, end, isClosed: true, trimsAfter: closing === '-}}' };
    tokens.push({ text, followsSpace: space !== '' });
  }
  return { ...opened, end };
}

const MOST_UNCLOSED = 1000;

/** After one that is not closed, the search goes on right behind its `{{`. */
export function actionsIn(source: string): Action[] {
  const actions: Action[] = [];
  let unclosed = 0;
  for (let at = source.indexOf('{{'); at >= 0; ) {
    const action = actionAt(source, at);
    if (!action.isClosed && ++unclosed > MOST_UNCLOSED) throw faultIn(source, at, '{{ is not closed');
    actions.push(action);
    at = source.indexOf('{{', action.isClosed ? action.end : at + 2);
  }
  return actions;
}
