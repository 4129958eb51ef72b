// What a child of ours finds in its environment.

import type { HelperTarget, ServerTarget } from '../../clouds/cloud.js';
import type { Hop } from '../../resolver/chain.js';
import { definitionOf } from '../../resolver/definition.js';
import type { Session } from '../../resolver/session.js';
import type { Environment, Variables } from '../../system/environment.js';
import { environmentWith } from '../../system/environment.js';
import type { RunFolder } from '../../system/run-folder.js';
import { createMemoryFolder } from '../../system/run-folder.js';
import { originOf, selfCommand } from '../../system/self.js';
import { type SignedInIdentity, warnOfEarlyEnd } from '../identities.js';
import { SERVER_FILE, type ServerFile } from '../server/client.js';
import { startServer } from '../server/server.js';
import { type Deliver, firstCloudOf, variablesFor } from './variables.js';

function bypassProxy(env: Environment): Variables {
  // Programs differ on which spelling they prefer, so each keeps its own list, or else takes the other's.
  const extend = (list: string | undefined): string =>
    list === '*'
      ? list
      : [...new Set([...(list?.split(',') ?? []), '127.0.0.1', 'localhost'])].filter(Boolean).join(',');
  return { NO_PROXY: extend(env.NO_PROXY || env.no_proxy), no_proxy: extend(env.no_proxy || env.NO_PROXY) };
}

/** Lets a tfauth inside the child find the same identity and configuration. */
export function selection({ config }: Session, first: Hop): Variables {
  return {
    TFAUTH_IDENTITY: first.name,
    ...(config.file ? { TFAUTH_CONFIG: config.file } : {}),
    ...(config.profiles.length > 0 ? { TFAUTH_PROFILE: config.profiles.join(',') } : {}),
  };
}

export type Files = Pick<ServerTarget, 'folder' | 'writeFile' | 'writeFolder' | 'inContainer'>;

/** Takes the run's identities in any order. */
export type Delivery = (ordered: SignedInIdentity[], files: Files) => Promise<Variables>;

/** Starts the run's server, and keeps the credentials fresh until the folder is removed. */
export async function startRenewing(
  session: Session,
  identities: SignedInIdentity[],
  folder: RunFolder,
  region?: string,
): Promise<Delivery> {
  const server = await startServer(session, identities, region, folder);
  const { cwd, file, profiles } = session.config;
  const serverFile: ServerFile = { version: 1, ...server, origin: originOf(cwd, file, profiles.join(',')) };
  folder.writeFile(SERVER_FILE, JSON.stringify(serverFile));
  for (const identity of identities) {
    warnOfEarlyEnd(session, identity);
    folder.onRemove(identity.lease.keepFresh());
  }
  const target = {
    credentialProcess: (name: string) =>
      selfCommand('credential-process', `--identity=${name}`, `--run=${folder.path}`),
    secret: server.secret,
    memoryFolder: () => createMemoryFolder(session.env, folder),
    network: session,
  };
  return async (ordered, files) => {
    const deliver: Deliver = (cloud, own, given) => {
      const url = `http://127.0.0.1:${server.port}/${own[0].credentials.type}`;
      return cloud.renewing(own, { ...given, ...files, ...target, url });
    };
    // `--region` was given for the cloud of the identity that the run names first.
    const variables = await variablesFor(session, ordered, region, deliver, firstCloudOf(identities));
    return { ...variables, ...bypassProxy(environmentWith(session.env, variables)), TFAUTH_RUN: folder.path };
  };
}

/** The helper that prints the keys which the variables hold, provided that they are still the identity's. */
export function heldKeysProcess({ config }: Session): HelperTarget['credentialProcess'] {
  return (name) =>
    selfCommand(
      'credential-process',
      `--identity=${name}`,
      `--held=${definitionOf(config, { section: 'identities', name })}`,
    );
}

export function staticDelivery(session: Session, identities: SignedInIdentity[], region?: string): Delivery {
  return (ordered, files) => {
    const deliver: Deliver = (cloud, [identity], given) =>
      cloud.static(identity, { ...given, ...files, credentialProcess: heldKeysProcess(session) });
    return variablesFor(session, ordered, region, deliver, firstCloudOf(identities));
  };
}
