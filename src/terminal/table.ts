import { printable } from '../text/redact.js';
import { isTerminal, paint, STDOUT } from './streams.js';

const GAP = '  ';

const WIDE =
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}\uFF01-\uFF60]/gu;

const widthOf = (text: string): number => [...text.replace(/\p{M}/gu, '').replace(WIDE, '..')].length;

const widthsOf = (rows: string[][]): number[] =>
  (rows[0] ?? []).map((_, column) => rows.reduce((widest, row) => Math.max(widest, widthOf(row[column] ?? '')), 0));

export function alignColumns(rows: string[][]): string[] {
  const widths = widthsOf(rows);
  return rows.map((row) =>
    row
      .map((cell, column) => cell + ' '.repeat((widths[column] ?? 0) - widthOf(cell)))
      .join(GAP)
      .trimEnd(),
  );
}

/**
 * No cell is ever cut. On a terminal that is too narrow, the `spare` columns are left out, in that order. So are columns
 * with nothing in them.
 */
export function formatTable(header: string[], body: string[][], spare: string[] = []): string {
  const rows = [header, ...body].map((row) =>
    header.map((_, column) => printable(row[column] ?? '').replace(/\s/g, ' ')),
  );
  const widths = widthsOf(rows);
  const room = (isTerminal(STDOUT) && process.stdout.columns) || Number.POSITIVE_INFINITY;
  const fits = (columns: number[]): boolean =>
    columns.reduce((sum, column) => sum + (widths[column] ?? 0) + GAP.length, -GAP.length) <= room;
  let shown = [...header.keys()].filter((column) => body.some((row) => row[column]));
  for (const name of spare) if (!fits(shown)) shown = shown.filter((column) => header[column] !== name);
  const lines = alignColumns(rows.map((row) => shown.map((column) => row[column] ?? '')));
  return [paint('bold', lines[0] ?? '', STDOUT), ...lines.slice(1)].join('\n');
}
