import { userConfigPath } from '../../../clouds/aws/config-file.js';
import { profileLines } from '../../../clouds/aws/profiles.js';
import { removeProfiles, writeProfiles } from '../../../integrations/aws-profiles/keep.js';
import type { Session } from '../../../resolver/session.js';
import { realPath } from '../../../system/files.js';
import { print } from '../../../terminal/streams.js';
import { counted, someOf } from '../../../text/plural.js';
import { type Command, declareCommand, planOf } from '../../command.js';
import type { Context } from '../../context.js';
import { InvalidValue } from '../../parse/syntax.js';
import { startSession } from '../../start.js';
import { profilesOf, projectOf } from './profiles.js';

interface Flags {
  write?: boolean;
  remove?: boolean;
  prefix?: string;
}

function readPrefix(text: string): string {
  if (!/^[\w@+.%:/-]*$/.test(text)) throw new InvalidValue('Use letters, digits and any of - _ . / : @ + %');
  return text;
}

async function show(session: Session, prefix: string): Promise<void> {
  const { profiles } = await profilesOf(session, prefix);
  if (profiles.length === 0) return session.log.info('this configuration has no AWS identity');
  print(profiles.map((profile) => profileLines(profile).join('\n')).join('\n\n'));
  session.log.info(`to keep these in ${userConfigPath(session.env)}, add --write`);
}

async function write(session: Session, prefix: string): Promise<void> {
  const { env, log } = session;
  const { written, dropped, skipped } = await writeProfiles(await profilesOf(session, prefix), env);
  for (const [where, names] of skipped)
    log.warn(`skipped ${names.join(', ')}, since ${where} already\n  For other names, add --prefix.`);
  if (dropped.length > 0) log.info(`dropped ${someOf(dropped)}`);
  const names = written.length > 0 ? `: ${someOf(written)}` : '';
  log.info(`${userConfigPath(env)} has ${counted(written.length, 'profile')} of this project${names}`);
}

/** The working folder comes first, since its configuration may have been deleted already. */
async function remove({ config, env, log }: Session): Promise<void> {
  const names = await removeProfiles([...(config.file ? [] : [realPath(config.cwd)]), projectOf(config)], env);
  const path = userConfigPath(env);
  log.info(names.length > 0 ? `removed ${someOf(names)} from ${path}` : `${path} has no profile of this project`);
}

async function awsConfig({ prefix = '', ...flags }: Flags, context: Context): Promise<void> {
  const session = await startSession(context, { passive: flags.remove });
  if (flags.remove) return remove(session);
  return flags.write ? write(session, prefix) : show(session, prefix);
}

export const command: Command = declareCommand<Flags>({
  name: 'aws-config',
  description: 'make an AWS profile of each identity, for IDEs and SDKs',
  flags: {
    write: { help: 'keep them in ~/.aws/config, in place of printing them' },
    remove: { help: "take this project's profiles out of that file", conflicts: ['write'] },
    prefix: { value: '<text>', help: "put this before each profile's name", read: readPrefix },
  },
  examples: ['tfauth aws-config --write', 'tfauth aws-config --write --prefix acme-', 'tfauth aws-config --remove'],
  yields: true,
  plan: planOf(awsConfig),
});
