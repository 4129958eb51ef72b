// Docker's credential helper protocol: an action as the argument, its input on stdin, and errors on stdout.

import { text } from 'node:stream/consumers';
import manifest from '../../../package.json' with { type: 'json' };
import { findName } from '../../config/choice.js';
import { isTfauthError, summaryOf } from '../../errors.js';
import { integrationKinds } from '../../integrations/kinds/index.js';
import { type RegistryRecord, registryRecords } from '../../integrations/records.js';
import { passwordOf } from '../../integrations/registries.js';
import { definitionOf, signInOf } from '../../resolver/definition.js';
import { askRun, readServerFile } from '../../run/server/client.js';
import { print, STDERR, write } from '../../terminal/streams.js';
import { posixWord } from '../../text/quote.js';
import { redact } from '../../text/redact.js';
import { type Context, withGlobals } from '../context.js';
import { changedSince, helperCredentials } from '../helper-credentials.js';
import { startSession } from '../start.js';

/** Clients compare the text, and go on without credentials. */
const MISS = 'credentials not found in native keychain';

/** Among the identities that have signed in to a host: the enclosing run's, else the latest. */
async function chooseRecord(address: string, { inherited }: Context): Promise<RegistryRecord | undefined> {
  const host = address
    .trim()
    .toLowerCase()
    .replace(/^https?:\/\/|(?::443)?\/.*|:443$/g, '');
  const records = registryRecords(inherited).filter((record) => record.host === host);
  const server = readServerFile(inherited.TFAUTH_RUN);
  for (const record of records) if (server && (await askRun(server, { definition: record.definition }))) return record;
  return records[0];
}

async function get(address: string, context: Context): Promise<object> {
  const record = await chooseRecord(address, context);
  const { registry, accepts } = (record && (await integrationKinds[record.kind]?.())) ?? {};
  if (!record || !registry) throw new Error(MISS);
  const session = await startSession(withGlobals(context, record.pin));
  const name = findName(session.config, 'identities', record.identity);
  const same = record.signIn
    ? record.signIn === signInOf(session.config, name)
    : record.definition === definitionOf(session.config, { section: 'identities', name });
  if (!same) throw changedSince(name, `tfauth ecr-login -i ${posixWord(name)}`);
  // Docker asks every helper before a build, which is no reason to open a browser.
  const { credentials } = await helperCredentials(session, name, { interaction: 'never' }, context);
  // The identity may have been edited since, and another cloud's token must not go to this host.
  if (accepts !== credentials.type) throw new Error(MISS);
  return {
    ServerURL: address.trim(),
    Username: registry.username,
    Secret: await passwordOf(registry, record.settings, credentials, session, (resource) =>
      helperCredentials(session, name, { interaction: 'never', resource }, context),
    ),
  };
}

async function list({ inherited }: Context): Promise<object> {
  const users = registryRecords(inherited).map(async ({ host, kind }) => [
    host,
    (await integrationKinds[kind]?.())?.registry?.username,
  ]);
  return Object.fromEntries(await Promise.all(users));
}

async function answer(action: string | undefined, context: Context): Promise<object | string | undefined> {
  if (action === 'get') return get(await text(process.stdin), context);
  if (action === 'list') return list(context);
  // Nothing is ever stored, so a `docker login` in a script succeeds and changes nothing.
  if (action === 'store' || action === 'erase') return void (await text(process.stdin));
  if (action === 'version' || action === '--version') return `docker-credential-tfauth ${manifest.version}`;
  throw new Error('Usage: docker-credential-tfauth <get|list|store|erase|version>');
}

export async function dockerHelper([action]: string[], context: Context): Promise<never> {
  try {
    const reply = await answer(action, context);
    if (reply !== undefined) print(typeof reply === 'string' ? reply : JSON.stringify(reply));
    process.exit(0);
  } catch (error) {
    const message = redact(
      isTfauthError(error) ? `tfauth: ${summaryOf(error)}. ${error.hint ?? ''}` : summaryOf(error),
    );
    print(message);
    // Docker drops what a failing helper prints on stdout, and goes on without credentials.
    if (message !== MISS) write(STDERR, `${message}\n`);
    process.exit(1);
  }
}
