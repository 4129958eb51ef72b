import { printable } from '../text/redact.js';
import { isTerminal, paint, STDOUT } from './streams.js';

const GAP = '  ';
const NARROWEST = 8;
const WIDE =
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}\uFF01-\uFF60]/gu;

const widthOf = (text: string): number => [...text.replace(/\p{M}/gu, '').replace(WIDE, '..')].length;

/** Cuts from the middle, since paths and ARNs differ most at their ends. */
function shorten(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const characters = [...text];
  for (let kept = width - 1; ; kept--) {
    const head = Math.floor(kept / 3);
    const short = `${characters.slice(0, head).join('')}…${characters.slice(characters.length - kept + head).join('')}`;
    if (widthOf(short) <= width) return short;
  }
}

/** On a terminal the widest columns give way, the `whole` one last. Columns with nothing in them are left out. */
export function formatTable(header: string[], body: string[][], whole = 0): string {
  const shown = header.map((_, column) => column).filter((column) => body.some((row) => row[column]));
  const rows = [header, ...body].map((row) => shown.map((column) => printable(row[column] ?? '').replace(/\s/g, ' ')));
  const widths = shown.map((_, index) => rows.reduce((widest, row) => Math.max(widest, widthOf(row[index] ?? '')), 0));
  const room = (isTerminal(STDOUT) && process.stdout.columns) || Number.POSITIVE_INFINITY;
  for (let over = widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length) - room; over > 0; over--) {
    const others = widths.map((width, index) => (shown[index] === whole ? 0 : width));
    const among = Math.max(...others) > NARROWEST ? others : widths;
    const widest = among.indexOf(Math.max(...among));
    widths[widest] = Math.max(2, (widths[widest] ?? 0) - 1);
  }
  const lines = rows.map((row) =>
    row
      .map((cell, index) => {
        const text = shorten(cell, widths[index] ?? 0);
        return text + ' '.repeat((widths[index] ?? 0) - widthOf(text));
      })
      .join(GAP)
      .trimEnd(),
  );
  return [paint('bold', lines[0] ?? '', STDOUT), ...lines.slice(1)].join('\n');
}
