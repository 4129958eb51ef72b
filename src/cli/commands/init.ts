import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { userConfigPath, userCredentialsPath } from '../../clouds/aws/config-file.js';
import { filesOfFolder } from '../../config/find-files.js';
import { errnoOf, messageOf, TfauthError } from '../../errors.js';
import { isFile } from '../../system/files.js';
import { displayPath } from '../../system/paths.js';
import { canAsk, whyNoTerminal } from '../../terminal/presence.js';
import { STDOUT, write } from '../../terminal/streams.js';
import { counted } from '../../text/plural.js';
import { posixWord } from '../../text/quote.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { currentLog, enterFolder, leaveOuterRun, startSession } from '../start.js';

interface Flags {
  fromAwsConfig?: boolean;
  print?: boolean;
}

function alreadyThere(path: string): TfauthError {
  return new TfauthError('config', `${path} already exists, and was left as it is`, {
    hint: 'Edit it, or add --print to see the new configuration and merge it by hand.',
  });
}

async function converted(context: Context): Promise<string> {
  const log = currentLog();
  leaveOuterRun(context);
  const path = userConfigPath(process.env);
  const { importAwsConfig } = await import('../../setup/import.js');
  const { text, identities, skipped, notes } = await importAwsConfig(path, userCredentialsPath(process.env));
  for (const [name, reason] of skipped) log.warn(`skipped ${name}: ${reason}`);
  for (const note of notes) log.warn(note);
  if (identities.size === 0) {
    throw new TfauthError('config', `${path} has no profile that can be converted`, {
      hint: 'To start afresh, run: tfauth init',
    });
  }
  log.info(`converted ${counted(identities.size, 'identity')}`);
  for (const [name, { kind, credentials }] of identities) {
    if (kind === 'aws/user' && !(credentials as { keys_from?: string }).keys_from)
      log.info(`keys are never copied; store them with: tfauth user configure -i ${posixWord(name)}`);
  }
  return text;
}

async function asked(context: Context, folder: string): Promise<{ text: string; next: string }> {
  // The session is there for the user's own keyring and network settings, and --config names a file yet to be written.
  const globals = { chdir: context.globals.chdir, logLevel: context.globals.logLevel };
  if (canAsk(context.inherited))
    return (await import('../../setup/init/questions.js')).askForConfig(
      await startSession({ ...context, globals }),
      folder,
    );
  throw new TfauthError('usage', `there is no terminal to ask on${whyNoTerminal(context.inherited)}`, {
    hint: 'Run it in one, or add --from-aws-config.',
  });
}

async function init({ fromAwsConfig, print }: Flags, context: Context): Promise<void> {
  const { config } = context.globals;
  const folder = enterFolder(context);
  const path = config ? resolve(config) : join(folder, 'tfauth.yaml');
  // A tfauth.yaml would hide an atmos.yaml beside it.
  const existing = config ? [path].find(isFile) : filesOfFolder(folder).at(-1);
  if (existing && !print) throw alreadyThere(existing);
  const { text, next } = fromAwsConfig
    ? { text: await converted(context), next: 'tfauth list' }
    : await asked(context, dirname(path));
  if (print) return write(STDOUT, text);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: 'wx' });
  } catch (error) {
    write(STDOUT, text);
    if (errnoOf(error) === 'EEXIST') throw alreadyThere(path);
    throw new TfauthError('store', `cannot write ${path}: ${messageOf(error)}`, {
      hint: 'Save the text above by hand.',
    });
  }
  currentLog().info(`wrote ${displayPath(path, folder)}\n  Next, run: ${next}`);
}

export const command: Command = declareCommand<Flags>({
  name: 'init',
  description: 'write a tfauth.yaml, from a few questions or from ~/.aws/config',
  flags: {
    fromAwsConfig: { help: "convert the AWS CLI's profiles, and ask nothing" },
    print: { help: 'print it, and write no file' },
  },
  examples: ['tfauth init', 'tfauth init --from-aws-config', 'tfauth init --from-aws-config --print'],
  plan: planOf(init),
});
