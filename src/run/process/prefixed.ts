import type { Readable } from 'node:stream';
import { write } from '../../terminal/streams.js';

const LONGEST_LINE = 1024 * 1024;
const PROMPT_AFTER_MS = 200;

/** Copies a child's output a whole line at a time. With `showPrompts`, also a line that waits for an answer. */
export function copyPrefixed(stream: Readable, descriptor: number, prefix: string, showPrompts: boolean): void {
  let [held, atStart] = ['', true];
  let timer: NodeJS.Timeout | undefined;

  function emit(length: number, ending = ''): void {
    const text = held.slice(0, length) + ending;
    held = held.slice(length);
    if (text) write(descriptor, (atStart ? prefix : '') + text.replace(/\n(?!$)/g, () => `\n${prefix}`));
    if (text) atStart = text.endsWith('\n');
  }

  stream.setEncoding('utf8').on('data', (text: string) => {
    clearTimeout(timer);
    held += text;
    emit(held.lastIndexOf('\n') + 1);
    if (held.length > LONGEST_LINE) emit(held.length, '\n');
    if (held && showPrompts) timer = setTimeout(() => emit(held.length), PROMPT_AFTER_MS);
  });
  stream.on('end', () => {
    clearTimeout(timer);
    emit(held.length, held || !atStart ? '\n' : '');
  });
}
