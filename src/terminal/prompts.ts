import { openSync } from 'node:fs';
import { ReadStream, WriteStream } from 'node:tty';
import * as inquirer from '@inquirer/prompts';
import { TfauthError } from '../errors.js';
import { printable } from '../text/redact.js';
import { TERMINAL_PATHS } from './streams.js';

const SHOWN_CHOICES = 200;

export interface Choice<Value> {
  value: Value;
  name: string;
  description?: string;
}

export interface Question {
  secret?: boolean;
  initial?: string;
  check?: (answer: string) => true | string;
}

/** Prompts use the controlling terminal, so that stdin stays the child's and stdout stays data. */
async function onTerminal<Answer>(
  prompt: (streams: { input: ReadStream; output: WriteStream }) => Promise<Answer>,
): Promise<Answer> {
  const input = new ReadStream(openSync(TERMINAL_PATHS.input, 'r+'));
  const output = new WriteStream(openSync(TERMINAL_PATHS.output, 'r+'));
  try {
    const closed = new Promise<never>((_, reject) => {
      const fail = (): void => reject(new TfauthError('sign-in', 'the terminal closed before the answer came'));
      input.once('end', fail).once('error', fail);
    });
    return await Promise.race([prompt({ input, output }), closed]);
  } catch (error) {
    // A prompt reads Ctrl-C as a key, so end as the terminal would have ended us.
    if (error instanceof Error && error.name === 'ExitPromptError') {
      process.kill(process.pid, 'SIGINT');
      throw new TfauthError('sign-in', 'cancelled at the prompt');
    }
    throw error;
  } finally {
    input.destroy();
    output.destroy();
  }
}

export function ask(question: string, { secret, initial, check }: Question = {}): Promise<string> {
  const settings = { message: printable(question), validate: check ?? (() => true) };
  return onTerminal((streams) =>
    secret
      ? inquirer.password({ ...settings, mask: true }, streams)
      : inquirer.input({ ...settings, default: initial }, streams),
  );
}

/** Typing narrows the list to the choices that hold every word. */
export function pick<Value>(question: string, choices: Choice<Value>[]): Promise<Value> {
  const source = (typed: string | undefined): Choice<Value>[] => {
    const words = (typed ?? '').toLowerCase().split(/\s+/);
    return choices
      .filter(({ name }) => words.every((word) => name.toLowerCase().includes(word)))
      .slice(0, SHOWN_CHOICES)
      .map((choice) => ({ ...choice, name: printable(choice.name), description: printable(choice.description ?? '') }));
  };
  return onTerminal((streams) => inquirer.search({ message: question, source, pageSize: 12 }, streams));
}
