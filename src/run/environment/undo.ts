// tfauth records in the environment what it changed, so that a nested run or a second `env` starts from what was there.

import type { Environment, Variables } from '../../system/environment.js';
import { environmentWith, mergeChanges } from '../../system/environment.js';
import { SUPPLIED_VARIABLE, withoutSupplied } from '../../terraform/guard/variables.js';
import { INVOCATION_VARIABLE, UNIT_VARIABLE } from '../../terraform/terragrunt/invocation.js';
import { withoutShims } from '../shims/files.js';
import { CALL_VARIABLE } from '../shims/protocol.js';

export const RECORD_VARIABLE = 'TFAUTH_MANAGED';
const VERSION = 1;
const SECRET_NAME =
  /SECRET|TOKEN|PASS(?:WORD|PHRASE)|KEY(?:_ID|_DATA|FILE_JSON)?$|CREDENTIALS|CERTIFICATE|HEADER|MSI_ENDPOINT|CONNECTION_STRING|KUBECONFIG_YAML/i;

/** For each variable: a checksum of the value that we gave it (0 for none), and the value that it had before. */
type Changes = Record<string, [checksum: number, before?: string]>;

/** What a later tfauth in the same environment should know, beside the changes. It holds no secret. */
export interface Notes {
  /** The first identity: its name, the folder of its configuration, and the digest of its sign-in. */
  origin?: { identity: string; folder: string; signIn: string };
  /** The secret variables that were cleared or replaced, which no undo brings back. */
  cleared?: string[];
  /** Those of them that an identity may have signed in from. */
  sources?: string[];
  /** By an identity's definition: what goes with the plain credentials in the variables, and a checksum of those. */
  held?: Record<string, { checksum: number; credentials: object }>;
}

export function isSecretVariable(name: string): boolean {
  // These say where a secret is to be had.
  if (/_(?:FILE|PATH)$|APPLICATION_CREDENTIALS$|_EXPIRATION$|^AWS_CONTAINER_CREDENTIALS_/.test(name)) return false;
  return SECRET_NAME.test(name);
}

/** FNV-1a: enough to notice an edit, and too short to give a secret away. */
export function checksum(value: string | undefined): number {
  if (value === undefined) return 0;
  let hash = 0x811c9dc5;
  for (let index = 0; index < value.length; index++) hash = Math.imul(hash ^ value.charCodeAt(index), 0x01000193);
  return hash >>> 8 || 1;
}

/** Not yet checked, since anybody may have set the variable. */
export function readRecord(env: Environment): Partial<Record<keyof Notes | 'changes', unknown>> {
  try {
    const record = JSON.parse(Buffer.from(env[RECORD_VARIABLE] ?? '', 'base64url').toString());
    return record.version === VERSION ? record : {};
  } catch {
    return {};
  }
}

function readChanges(env: Environment): Changes {
  const isValid = ([name, change]: [string, unknown]): boolean =>
    /^[A-Za-z_]\w*$/.test(name) && Array.isArray(change) && ['string', 'undefined'].includes(typeof change[1]);
  return Object.fromEntries(Object.entries(readRecord(env).changes ?? {}).filter(isValid)) as Changes;
}

/** The changes that take away an outer run's shims and what they supplied, and leave its credentials. */
export function withoutGuard(env: Environment): Variables {
  // A wrapper may have added to these, or a shim changed them for one call.
  const undo: Variables = { ...withoutSupplied(env), ...withoutShims(env) };
  for (const name of [CALL_VARIABLE, SUPPLIED_VARIABLE, INVOCATION_VARIABLE, UNIT_VARIABLE])
    if (name in env) undo[name] = undefined;
  return undo;
}

/** The changes that take back an outer tfauth's. A variable that the user has changed since is the user's. */
export function undoChanges(env: Environment): Variables {
  if (env[RECORD_VARIABLE] === undefined) return {};
  const undo: Variables = { ...withoutGuard(env), [RECORD_VARIABLE]: undefined };
  for (const [name, [given, before]] of Object.entries(readChanges(env))) {
    // GitHub Actions cannot unset, so there an empty value stands for none.
    if (checksum(env[name]) === given || (given === 0 && env[name] === '')) undo[name] = before;
  }
  return undo;
}

/** `changes` with the record that undoes them. Secrets that they replace are not kept in it. */
export function withUndoRecord(base: Environment, changes: Variables, notes: Notes = {}): Variables {
  const recorded: Changes = {};
  const merged = mergeChanges(changes);
  for (const [name, value] of Object.entries(merged)) {
    if (value === base[name]) continue;
    const before = isSecretVariable(name) ? undefined : base[name];
    recorded[name] = before === undefined ? [checksum(value)] : [checksum(value), before];
  }
  const record = Buffer.from(JSON.stringify({ version: VERSION, changes: recorded, ...notes })).toString('base64url');
  return { ...merged, [RECORD_VARIABLE]: record };
}

/** The changes that undo an earlier tfauth's and then make these, so that one more undo leads back to before both. */
export function replacingEarlier(env: Environment, changes: Variables, notes?: Notes): Variables {
  const undo = undoChanges(env);
  return Object.keys(changes).length === 0
    ? undo
    : mergeChanges(undo, withUndoRecord(environmentWith(env, undo), changes, notes));
}
