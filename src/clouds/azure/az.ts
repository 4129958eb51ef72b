// The Azure CLI's folder: the user's own, which is only read, and the private one that a run gets.
import { existsSync, linkSync, lstatSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import * as v from 'valibot';
import type { AzureCredentials } from '../../credentials.js';
import { jsonOf } from '../../network/reply.js';
import type { Environment, Variables } from '../../system/environment.js';
import { isFile, readUserText } from '../../system/files.js';
import { homeFolder } from '../../system/paths.js';
import { writingFiles } from '../../system/run-folder.js';
import type { CloudIdentity, DeliveryTarget } from '../cloud.js';
import { carriedSettings } from '../user-settings.js';
import { ENVIRONMENTS } from './environments.js';
import type { Subscription } from './subscriptions.js';

const MANAGED_IDENTITY = { name: 'systemAssignedIdentity', type: 'servicePrincipal', assignedIdentityInfo: 'MSI' };
/** A default group belongs to the user's own subscription. */
const NOT_CARRIED = /^(?:cloud|logging|storage)\/|^defaults\/group$/;
const TOKEN_STORES = ['msal_token_cache', 'service_principal_entries'].flatMap((name) => [
  `${name}.json`,
  `${name}.bin`,
]);

const profileSchema = v.object({ subscriptions: v.array(v.unknown()) });
const accountSchema = v.looseObject({
  id: v.string(),
  tenantId: v.optional(v.string()),
  isDefault: v.optional(v.boolean()),
  user: v.looseObject({ name: v.string() }),
});

/** A subscription, together with the user who signed in to it. */
export type AzAccount = v.InferOutput<typeof accountSchema>;

const azFolder = (env: Environment): string => resolve(env.AZURE_CONFIG_DIR || join(homeFolder(env), '.azure'));
export const sameId = (left: string | undefined, right: string | undefined): boolean =>
  left?.toLowerCase() === right?.toLowerCase();

/** Who az is signed in as, and to what, as it is written. Undefined where its profile cannot tell. */
export function azProfile(env: Environment): unknown[] | undefined {
  const path = join(azFolder(env), 'azureProfile.json');
  const profile = v.safeParse(profileSchema, isFile(path) ? jsonOf(readUserText(path)) : undefined);
  return profile.success ? profile.output.subscriptions : undefined;
}

const azAccounts = (env: Environment): AzAccount[] =>
  (azProfile(env) ?? []).filter((each) => v.is(accountSchema, each));

/** The account that holds the subscription; else, of those in the tenant, the default or the first. */
export function azAccountFor(
  env: Environment,
  subscription: string | undefined,
  tenant: string | undefined,
): AzAccount | undefined {
  const accounts = azAccounts(env);
  const candidates = tenant ? accounts.filter(({ tenantId }) => sameId(tenantId, tenant)) : accounts;
  return (
    accounts.find(({ id }) => sameId(id, subscription)) ??
    candidates.find(({ isDefault }) => isDefault) ??
    (tenant ? candidates[0] : undefined)
  );
}

function privateFolder(
  { name, credentials }: CloudIdentity<AzureCredentials>,
  { env, writeFolder }: DeliveryTarget,
  user: object | undefined,
  others: Subscription[],
): Variables & { AZURE_CONFIG_DIR: string } {
  const { tenantId, subscriptionId: id = tenantId, environment } = credentials;
  const { cloudName } = ENVIRONMENTS[environment];
  const own = others.find((each) => sameId(each.id, id)) ?? { id, name };
  const subscriptions = [own, ...others.filter((each) => each !== own)].map((each) => ({
    id: each.id,
    name: each.name,
    state: 'Enabled',
    isDefault: each === own,
    tenantId,
    environmentName: cloudName,
    user,
  }));
  const source = azFolder(env);
  return {
    AZURE_CONFIG_DIR: writeFolder('azure', {
      config: `# From ${JSON.stringify(source)}\n${carriedSettings(join(source, 'config'), NOT_CARRIED, { cloud: [`name = ${cloudName}`] })}`,
      'azureProfile.json': JSON.stringify({ subscriptions: user ? subscriptions : [] }),
    }),
    AZURE_EXTENSION_DIR: env.AZURE_EXTENSION_DIR || join(source, 'cliextensions'),
    AZURE_CLOUD_NAME: cloudName,
  };
}

/** Makes az take itself for a managed identity, whose tokens it asks the run's server for. */
export const azOnServer = (
  identity: CloudIdentity<AzureCredentials>,
  target: DeliveryTarget,
  subscriptions: Subscription[],
): Variables => privateFolder(identity, target, MANAGED_IDENTITY, subscriptions);

function share(source: string, path: string): void {
  if (!existsSync(source) || lstatSync(path, { throwIfNoEntry: false })) return;
  // Windows allows symbolic links only to some users.
  writingFiles(() => (process.platform === 'win32' ? linkSync : symlinkSync)(source, path));
}

/**
 * No variable chooses az's subscription. Where the sign-in is az's own, it gets a profile with only that user in it, and
 * links to its token stores. Otherwise it is signed in to nothing, and fails.
 */
export function azWithoutServer(identity: CloudIdentity<AzureCredentials>, target: DeliveryTarget): Variables {
  const { subscriptionId, tenantId, handOff } = identity.credentials;
  const { env } = target;
  const user = handOff?.ARM_USE_CLI
    ? (azAccountFor(env, subscriptionId, tenantId) ?? azAccountFor(env, undefined, undefined))?.user
    : undefined;
  const others = azAccounts(env)
    .filter((account) => account.user.name === user?.name && sameId(account.tenantId, tenantId))
    .map(({ id, name }) => ({ id, name: String(name ?? id) }));
  const variables = privateFolder(identity, target, user, others);
  for (const name of user ? TOKEN_STORES : []) share(join(azFolder(env), name), join(variables.AZURE_CONFIG_DIR, name));
  return variables;
}
