// What the start of a Bash command means for the words that follow. Each character is looked at once, however long it is.

/** What comes before a program's name. */
export const START = /(?:^|[\s{!/])/.source;

const endingIn = (source: string): RegExp => new RegExp(`(?<=${source})`, 'y');

/** Commands that hand their arguments to a shell again. */
const EVALUATES = endingIn(`${START}(?:eval|trap|ssh|watch|alias)`);
const SHELL = endingIn(`${START}(?:(?:ba|da|z|k)?sh|su)`);
const SCRIPT_FLAG = endingIn('\\s-\\w*c');
const COUNTS = endingIn(`${START}(?:let|(?:declare|local|typeset)\\s+-\\w*[ian][^\\Wian]*)`);

/** Says how Bash treats what stands at `at`. It must be asked in order, and at the start of each word. */
export type CommandReader = (at: number, startsWord: boolean) => 'arithmetic' | 'evaluated' | undefined;

/** For the command that starts at `start`. */
export function commandReader(script: string, start: number): CommandReader {
  const text = script.slice(start);
  const seen = { counts: false, evaluates: false, shell: false, scriptFlag: false, subscript: false, space: true };
  let wordIsEvaluated = false;
  let read = 0;

  function hasJustRead(pattern: RegExp): boolean {
    pattern.lastIndex = read;
    return pattern.test(text);
  }

  function readCharacter(character: string): void {
    const isSpace = /\s/.test(character);
    if (isSpace && !seen.space) {
      seen.counts ||= hasJustRead(COUNTS);
      seen.evaluates ||= hasJustRead(EVALUATES);
      seen.shell ||= hasJustRead(SHELL);
      seen.scriptFlag = hasJustRead(SCRIPT_FLAG);
    }
    seen.space = isSpace;
    if (character === ']') seen.subscript = false;
    if (character === '[') seen.subscript ||= /\w/.test(text.charAt(read - 1));
  }

  return (at, startsWord) => {
    for (; start + read < at; read++) readCharacter(text.charAt(read));
    if (startsWord) wordIsEvaluated = seen.evaluates || (seen.shell && seen.scriptFlag && seen.space);
    if (seen.counts || seen.subscript) return 'arithmetic';
    return wordIsEvaluated ? 'evaluated' : undefined;
  };
}
