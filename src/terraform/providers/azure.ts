// A run answers Azure's clients as a managed identity. They do not say which tenant they want, and take what they get.
import * as v from 'valibot';
import { sameId } from '../../clouds/azure/az.js';
import { guid } from '../../clouds/azure/settings.js';
import type { Environment } from '../../system/environment.js';
import { type Block, has } from './blocks.js';
import { AZURE_SECRETS, blocksFor } from './own-sign-in.js';

/** The providers find a CI system's tokens through these. */
const TOKEN_SERVICES = ['ACTIONS_ID_TOKEN_REQUEST_URL', 'SYSTEM_OIDCREQUESTURI'];

export interface RunTenant {
  identity: string;
  id: string;
  /** As the configuration has it, which may be a domain name. */
  written: string | undefined;
}

export interface Environments {
  /** The call's own. */
  env: Environment;
  /** What a wrapper has set since the run began. */
  changed: Environment;
}

export interface TenantFinding {
  role: Block['role'];
  /** Whether it is known to want another tenant. Otherwise it cannot be told. */
  isCertain: boolean;
  message: string;
}

/** Such a client goes to Entra, and so gets the tenant that it names. */
function signsInItself(block: Block, { env, changed }: Environments): boolean {
  const variable = (name: string): string | undefined => changed[`ARM_${name.toUpperCase()}`];
  const isSet = (name: string): boolean => has(block, name) || Boolean(variable(name));
  const usesOidc = (block.settings.get('use_oidc') ?? variable('use_oidc')) === 'true';
  const secrets = AZURE_SECRETS.filter((name) => usesOidc || !name.startsWith('oidc_'));
  const hasSecret = secrets.some(isSet) || (usesOidc && TOKEN_SERVICES.some((name) => env[name]));
  return isSet('msi_endpoint') || (hasSecret && ['client_id', 'client_id_file_path'].some(isSet));
}

function findingFor(block: Block, { identity, id, written }: RunTenant, { changed }: Environments): TenantFinding[] {
  const { role, label, settings } = block;
  const wanted = settings.has('tenant_id') ? settings.get('tenant_id') : changed.ARM_TENANT_ID || id;
  if (wanted && [id, written].some((own) => sameId(own, wanted))) return [];
  const outcome = `it would work in ${id}, the tenant of ${identity}`;
  if (v.is(guid, wanted))
    return [{ role, isCertain: true, message: `${label} names the tenant ${wanted}, and ${outcome}` }];
  return [{ role, isCertain: false, message: `cannot tell which tenant ${label} names; whichever it is, ${outcome}` }];
}

/** A module that leaves its provider block out still takes the tenant from the variable. */
const UNWRITTEN: Block = { role: 'provider', type: 'azuread', label: 'ARM_TENANT_ID', settings: new Map() };

export function otherTenants(blocks: Block[], tenant: RunTenant, environments: Environments): TenantFinding[] {
  const written = blocksFor('azure', blocks);
  return [...written, ...(written.some(({ role }) => role === 'provider') ? [] : [UNWRITTEN])]
    .filter((block) => !signsInItself(block, environments))
    .flatMap((block) => findingFor(block, tenant, environments));
}

export function auxiliaryTenantWarnings(blocks: Block[], environments: Environments): string[] {
  return blocksFor('azure', blocks)
    .filter((block) => has(block, 'auxiliary_tenant_ids') && !signsInItself(block, environments))
    .map(({ label }) => `${label} gets no tokens for its auxiliary_tenant_ids, as a run has one tenant`);
}
