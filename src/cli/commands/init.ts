import { userConfigPath, userCredentialsPath } from '../../clouds/aws/config-file.js';
import { moveHint } from '../../config/choice.js';
import { isAtmosFile } from '../../config/find-files.js';
import { TfauthError } from '../../errors.js';
import {
  askForDestination,
  type Destination,
  fileDestination,
  folderDestination,
  isAboveProjects,
  userDestination,
} from '../../setup/init/destination.js';
import { type Addition, save } from '../../setup/init/save.js';
import { displayPath } from '../../system/paths.js';
import { canAsk, whyNoTerminal } from '../../terminal/presence.js';
import { STDOUT, write } from '../../terminal/streams.js';
import { counted, someOf } from '../../text/plural.js';
import { posixWord } from '../../text/quote.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { currentLog, enterFolder, leaveOuterRun, loadConfig, startSession } from '../start.js';

interface Flags {
  fromAwsConfig?: boolean;
  user?: boolean;
  print?: boolean;
}

function warnIfUnseen({ path, isOfUser }: Destination, folder: string): void {
  if (isOfUser || isAtmosFile(path) || !isAboveProjects(folder, process.env)) return;
  currentLog().warn(`no git repository below this folder reads ${path}\n  ${moveHint(path, process.env)}`);
}

async function chooseDestination(flags: Flags, context: Context, folder: string): Promise<Destination> {
  const { config } = context.globals;
  if (flags.user && config)
    throw new TfauthError('usage', '--user cannot be combined with --config', { hint: 'Give one of them.' });
  if (flags.user) return userDestination(process.env);
  if (config) return fileDestination(config, process.env);
  const here = folderDestination(folder, process.env);
  if (here.exists && !flags.print) warnIfUnseen(here, folder);
  const asks = canAsk(context.inherited) && !flags.fromAwsConfig && !flags.print;
  return asks ? askForDestination(here, process.env) : here;
}

/** A script that runs `init` twice has always been refused, and Atmos must go on understanding its own file. */
function checkMayAdd({ path }: Destination, { user, fromAwsConfig }: Flags, context: Context): void {
  if (user || (!fromAwsConfig && canAsk(context.inherited) && !isAtmosFile(path))) return;
  const otherWay = isAtmosFile(path) ? 'Edit it' : 'To add to it, run plain "tfauth init" in a terminal';
  throw new TfauthError('config', `${path} already exists, and was left as it is`, {
    hint: `${otherWay}, or add --print to see the new configuration and merge it by hand.`,
  });
}

/** One whose configuration has the destination's entries. A file that is yet to be written cannot be read. */
function contextFor({ path, exists, isOfUser }: Destination, context: Context): Context {
  const { chdir, logLevel, config } = context.globals;
  const { TFAUTH_CONFIG, ATMOS_CLI_CONFIG_PATH } = context.inherited;
  const isFoundAlone = !isOfUser && !config && !TFAUTH_CONFIG && !ATMOS_CLI_CONFIG_PATH;
  const file = exists && !isFoundAlone ? path : undefined;
  return { ...context, globals: { chdir, logLevel, config: file, profile: isOfUser ? '' : undefined } };
}

async function converted(destination: Destination, context: Context): Promise<Addition> {
  const log = currentLog();
  const path = userConfigPath(process.env);
  const { importAwsConfig } = await import('../../setup/import.js');
  const { text, providers, identities, skipped, notes } = await importAwsConfig(path, userCredentialsPath(process.env));
  for (const [name, reason] of skipped) log.warn(`skipped ${name}: ${reason}`);
  for (const note of notes) log.warn(note);
  if (identities.size === 0) {
    throw new TfauthError('config', `${path} has no profile that can be converted`, {
      hint: 'To start afresh, run: tfauth init',
    });
  }
  log.info(`converted ${counted(identities.size, 'identity')}`);
  const { entriesToAdd } = await import('../../setup/init/converted.js');
  const entries = destination.exists
    ? entriesToAdd(text, await loadConfig(contextFor(destination, context)), destination, log)
    : { providers: Object.fromEntries(providers), identities: Object.fromEntries(identities) };
  for (const [name, { kind, credentials }] of identities) {
    if (kind === 'aws/user' && entries.identities[name] && !(credentials as { keys_from?: string }).keys_from)
      log.info(`keys are never copied; store them with: tfauth user configure -i ${posixWord(name)}`);
  }
  return { entries, text, next: ['tfauth list'] };
}

async function asked(destination: Destination, context: Context, folder: string): Promise<Addition> {
  if (!canAsk(context.inherited)) {
    const flag = destination.isOfUser || isAboveProjects(folder, process.env) ? '--user ' : '';
    throw new TfauthError('usage', `there is no terminal to ask on${whyNoTerminal(context.inherited)}`, {
      hint: `Run it in one, or convert your AWS profiles with: tfauth init ${flag}--from-aws-config`,
    });
  }
  const session = await startSession(contextFor(destination, context));
  if (destination.exists) session.log.info(`adding to ${displayPath(destination.path, folder)}; all that it has stays`);
  return (await import('../../setup/init/questions.js')).askForConfig(session, destination);
}

function report({ path, exists, isOfUser }: Destination, { entries, next }: Addition, folder: string): void {
  const file = displayPath(path, folder);
  const isWhole = (section: object): string[] =>
    Object.entries(section).flatMap(([name, { kind }]) => (kind ? name : []));
  const names = [entries.identities, entries.providers].map(isWhole).find((each) => each.length > 0) ?? [];
  const [usual] = Object.entries(entries.identities).find(([, identity]) => 'default' in identity) ?? [];
  const lines = [
    exists ? `added ${someOf(names)} to ${file}` : `wrote ${file}`,
    ...(isOfUser && usual ? [`${usual} is now your default, also in a project that names none.`] : []),
    ...[...new Set(next)].map((command, index) => `${index === 0 ? 'Next' : 'Then'}, run: ${command}`),
  ];
  currentLog().info(lines.join('\n  '));
}

async function init(flags: Flags, context: Context): Promise<void> {
  leaveOuterRun(context);
  const folder = enterFolder(context);
  const chosen = await chooseDestination(flags, context, folder);
  const destination = flags.print ? { ...chosen, exists: false } : chosen;
  if (destination.exists) checkMayAdd(destination, flags, context);
  const addition = await (flags.fromAwsConfig ? converted(destination, context) : asked(destination, context, folder));
  if (flags.print) return write(STDOUT, addition.text);
  if (Object.values(addition.entries).every((section) => Object.keys(section).length === 0))
    return currentLog().info(`there is nothing to add to ${displayPath(destination.path, folder)}`);
  await save(destination, addition);
  report(destination, addition, folder);
  if (flags.fromAwsConfig && !context.globals.config) warnIfUnseen(destination, folder);
}

export const command: Command = declareCommand<Flags>({
  name: 'init',
  description: 'write or add to a tfauth.yaml, from a few questions or from ~/.aws/config',
  flags: {
    fromAwsConfig: { help: "convert the AWS CLI's profiles, and ask nothing" },
    user: { help: 'write your own file, which every project sees' },
    print: { help: 'print it, and write no file' },
  },
  examples: ['tfauth init', 'tfauth init --user --from-aws-config', 'tfauth init --from-aws-config --print'],
  plan: planOf(init),
});
