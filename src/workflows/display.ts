// The steps that only show something. Their text is printed as it is written, with no colour, box or sound.

import type { Batch } from '../batch/batch.js';
import { type ChildExit, endedWith } from '../run/process/child.js';
import { type Piece, plainText, shownText } from '../shell/pieces.js';
import { type Log, parseLogLevel } from '../terminal/log.js';
import { writeMessage } from '../terminal/status-line.js';
import { print } from '../terminal/streams.js';
import { alignColumns } from '../terminal/table.js';
import { redact } from '../text/redact.js';
import type { DisplaySettings } from './schema.js';

export type Display = Pick<DisplaySettings, 'type' | 'level'>;

/** Its cells stand between tabs until they have been filled in. */
function tableText({ title, data, columns = [...new Set(data.flatMap(Object.keys))].sort() }: DisplaySettings): string {
  const rows = [columns, ...data.map((row) => columns.map((column) => row[column] ?? ''))];
  return [...(title ? [title] : []), ...rows.map((cells) => cells.join('\t'))].join('\n');
}

function templateOf(settings: DisplaySettings, name: string): string {
  const { type, title, content, fields, data, count } = settings;
  if (type === 'stage') return title || name;
  if (type === 'linebreak') return '\n'.repeat(count || 1);
  if (content === undefined && data.length > 0) return tableText(settings);
  const text = [content ?? '', ...Object.entries(fields).map((field) => field.join('='))].join(' ');
  return title ? `${title}\n${text}` : text;
}

export function displayOf(settings: DisplaySettings, name: string): { command: string; display: Display } {
  return { command: templateOf(settings, name), display: { type: settings.type, level: settings.level } };
}

function aligned(text: string): string {
  const lines = text.split('\n');
  const rows = lines.filter((line) => line.includes('\t')).map((line) => line.split('\t'));
  return [...lines.filter((line) => !line.includes('\t')), ...alignColumns(rows)].join('\n');
}

/** As in Atmos, only `format` and `pager` give data. The others are messages. */
function show({ type, level = '' }: Display, text: string, log: Log): void {
  const lines = (type === 'table' ? aligned(text) : text).replace(/\n$/, '');
  const logged = { Debug: log.debug, Info: log.info, Warn: log.warn, Error: log.error }[parseLogLevel(level) ?? 'Info'];
  if (type === 'format' || type === 'pager') print(lines);
  else if (type === 'log') logged(lines);
  else writeMessage(redact(lines));
}

export function displayBatch(display: Display, pieces: Piece[], log: Log): Batch {
  async function run(): Promise<ChildExit> {
    if (plainText(pieces) !== '') show(display, plainText(pieces), log);
    return endedWith(0);
  }
  return { needs: [], outline: [`${display.type}: ${shownText(pieces).trim()}`], run };
}
