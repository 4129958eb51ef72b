// What `env` hands out. No server stands behind it, and its files must outlast this process.
import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import writeAtomically from 'write-file-atomic';
import type { Variables } from '../clouds/cloud.js';
import { digest } from '../digest.js';
import { kubeVariables } from '../integrations/clusters.js';
import { dataFolder, type Environment } from '../paths.js';
import type { Hop } from '../resolver/chain.js';
import type { Session } from '../session.js';
import type { Interaction } from '../terminal/person.js';
import { writingFiles } from './folder.js';
import { admit, checkCompany } from './guests.js';
import { pinnedOptions, selfCommand } from './self.js';
import { enforce, inspect } from './terraform/guard.js';
import { variablesFor } from './variables.js';

export interface ExportOptions {
  interaction: Interaction;
  /** Point at a helper in place of fixed keys, where the cloud has a way to. */
  refreshing?: boolean;
  region?: string;
  /** Variables that are set where the output goes, and cannot be unset there. */
  stuck: Environment;
}

export async function exportedVariables(session: Session, hops: Hop[], options: ExportOptions): Promise<Variables> {
  const { interaction, refreshing = false, region, stuck } = options;
  checkCompany(hops, refreshing ? 'pointer' : 'fixed');
  const inspection = inspect(session, hops, []);
  enforce(session, hops, inspection);
  const guests = await admit(session, hops, { interaction });

  // Named after its content, so that two shells never change each other's.
  const writeFile = (name: string, content: string | Buffer): string =>
    writingFiles(() => {
      const path = join(dataFolder(session.env), 'exported', `${name}-${digest(content).slice(0, 16)}`);
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      writeAtomically.sync(path, content, { mode: 0o600 });
      return path;
    }, 'XDG_DATA_HOME');
  const credentialProcess = (name: string): string[] =>
    selfCommand('credential-process', `--identity=${name}`, ...pinnedOptions(session.config));

  const delivered = variablesFor(session, guests, region, (cloud, holders, env) => {
    if (refreshing && cloud.pointer) return cloud.pointer(holders, { env, writeFile, stuck, credentialProcess });
    if (refreshing) session.log.warn(`${cloud.title} credentials from env do not renew; use exec or shell for that`);
    return cloud.fixed(holders[0], { env, writeFile, stuck });
  });
  return { ...delivered, ...(await kubeVariables(session, hops, writeFile)), ...inspection.variables };
}
