// The Azure CLI's folder: the user's own, which is only read, and the private one that a run gets.
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import type { AzureCredentials } from '../../credentials.js';
import { jsonOf } from '../../network/reply.js';
import type { Environment, Variables } from '../../system/environment.js';
import { isFile, readUserText } from '../../system/files.js';
import { homeFolder } from '../../system/paths.js';
import type { CloudIdentity, DeliveryTarget } from '../cloud.js';
import { carriedSettings } from '../user-settings.js';
import { ENVIRONMENTS } from './environments.js';

const profileSchema = v.object({ subscriptions: v.array(v.unknown()) });

const azFolder = (env: Environment): string => env.AZURE_CONFIG_DIR || join(homeFolder(env), '.azure');

/** Who az is signed in as, and to what. Undefined where its profile cannot tell. */
export function azAccounts(env: Environment): unknown[] | undefined {
  const path = join(azFolder(env), 'azureProfile.json');
  const profile = v.safeParse(profileSchema, isFile(path) ? jsonOf(readUserText(path)) : undefined);
  return profile.success ? profile.output.subscriptions : undefined;
}

/** Makes az take itself for a managed identity, whose tokens it asks the run's server for. */
export function privateAzFolder(
  { name, credentials }: CloudIdentity<AzureCredentials>,
  { env, writeFile }: DeliveryTarget,
): Variables {
  const { cloudName } = ENVIRONMENTS[credentials.environment];
  const subscription = {
    id: credentials.subscriptionId ?? credentials.tenantId,
    name,
    state: 'Enabled',
    isDefault: true,
    tenantId: credentials.tenantId,
    environmentName: cloudName,
    user: { name: 'systemAssignedIdentity', type: 'servicePrincipal', assignedIdentityInfo: 'MSI' },
  };
  const own = azFolder(env);
  writeFile(
    'azure/config',
    carriedSettings(join(own, 'config'), /^(?:cloud|logging|storage)\//, { cloud: [`name = ${cloudName}`] }),
  );
  return {
    AZURE_CONFIG_DIR: dirname(writeFile('azure/azureProfile.json', JSON.stringify({ subscriptions: [subscription] }))),
    AZURE_EXTENSION_DIR: env.AZURE_EXTENSION_DIR || join(own, 'cliextensions'),
    AZURE_CLOUD_NAME: cloudName,
  };
}
