import type { Writable } from 'node:stream';
import type { ReadStream } from 'node:tty';
import * as inquirer from '@inquirer/prompts';
import { TfauthError } from '../errors.js';
import { runtime } from '../system/runtime/index.js';
import { printable } from '../text/redact.js';
import { withoutFooter } from './footer.js';
import { messagesWrittenOrStalled } from './message-queue.js';
import { TERMINAL_PATHS } from './streams.js';

const SHOWN_CHOICES = 200;
const PICK_KEYS = 'type to filter • ↑↓ to move • Enter to choose';
/** As for Ctrl-C, so that what follows in a script does not run. */
const LEFT_STATUS = 130;

export interface Choice<Value> {
  value: Value;
  name: string;
  description?: string;
}

export interface AskOptions {
  secret?: boolean;
  initial?: string;
  check?: (answer: string) => true | string;
}

type Prompt<Answer> = (streams: { input: ReadStream; output: Writable }) => Promise<Answer>;

const onTerminal = <Answer>(prompt: Prompt<Answer>): Promise<Answer> => withoutFooter(() => runPrompt(prompt));

/** Prompts use the controlling terminal, so that stdin stays the child's and stdout stays data. */
async function runPrompt<Answer>(prompt: Prompt<Answer>): Promise<Answer> {
  await messagesWrittenOrStalled();
  const { input, close } = runtime.openKeyboard(TERMINAL_PATHS.input);
  const output = runtime.openScreen(TERMINAL_PATHS.output);
  try {
    const closed = new Promise<never>((_, reject) => {
      const fail = (): void => reject(new TfauthError('sign-in', 'the terminal closed before the answer came'));
      input.once('end', fail).once('error', fail);
    });
    return await Promise.race([prompt({ input, output }), closed]);
  } catch (error) {
    if (error instanceof Error && error.name === 'AbortPromptError') process.exit(LEFT_STATUS);
    // A prompt reads Ctrl-C as a key, so end as the terminal would have ended us.
    if (error instanceof Error && error.name === 'ExitPromptError') {
      process.kill(process.pid, 'SIGINT');
      throw new TfauthError('sign-in', 'cancelled at the prompt');
    }
    throw error;
  } finally {
    close();
    output.destroy();
  }
}

export function ask(question: string, { secret, initial, check }: AskOptions = {}): Promise<string> {
  const settings = { message: printable(question), validate: check ?? (() => true) };
  return onTerminal((streams) =>
    secret
      ? inquirer.password({ ...settings, mask: true }, streams)
      : inquirer.input({ ...settings, default: initial }, streams),
  );
}

/** Lower is closer: 0 for a choice that holds every word, 1 for one that has their letters in order. */
function distanceOf(choice: string, typed: string): number | undefined {
  const text = choice.toLowerCase();
  // The console shows an account id as 1234-5678-9012.
  const words = typed
    .toLowerCase()
    .split(/\s+/)
    .map((word) => (/^\d{4}-[\d-]*$/.test(word) ? word.replaceAll('-', '') : word));
  if (words.every((word) => text.includes(word))) return 0;
  const [name = ''] = text.split('  ');
  const hasInOrder = (word: string): boolean =>
    [...word].reduce((at, letter) => (at < 0 ? at : name.indexOf(letter, at) + 1 || -1), 0) >= 0;
  return words.every((word) => text.includes(word) || hasInOrder(word)) ? 1 : undefined;
}

/** Typing narrows the list, and Esc leaves it. A name may go on, after two spaces, with details that can be searched too. */
export function pick<Value>(question: string, choices: Choice<Value>[]): Promise<Value> {
  const source = (typed = ''): Choice<Value>[] =>
    [0, 1]
      .flatMap((distance) => choices.filter(({ name }) => distanceOf(name, typed) === distance))
      .slice(0, SHOWN_CHOICES)
      .map((choice) => ({ ...choice, name: printable(choice.name), description: printable(choice.description ?? '') }));
  return onTerminal((streams) => {
    const left = new AbortController();
    streams.input.on('keypress', (_, key?: { name?: string }) => key?.name === 'escape' && left.abort());
    const theme = { style: { keysHelpTip: (): string => PICK_KEYS } };
    const settings = { message: printable(question), source, pageSize: 12, theme };
    return inquirer.search(settings, { ...streams, signal: left.signal });
  });
}
