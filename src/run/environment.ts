// tfauth notes in the environment what it changed, so that a nested run or a second `env` starts from what was there.
import type { Variables } from '../clouds/cloud.js';
import type { Environment } from '../paths.js';

const NOTE = 'TFAUTH_MANAGED';
const VERSION = 1;

/** For each variable: a checksum of the value that we gave it (0 for none), and the value that it had before. */
type Changes = Record<string, [checksum: number, before?: string]>;

export function isSecretVariable(name: string): boolean {
  if (/_(?:FILE|PATH)$|APPLICATION_CREDENTIALS$|_EXPIRATION$/.test(name)) return false;
  return /SECRET|TOKEN|PASS(?:WORD|PHRASE)|KEY(?:_ID|FILE_JSON)?$|CREDENTIALS|CERTIFICATE|HEADER|MSI_ENDPOINT/i.test(
    name,
  );
}

/** FNV-1a: enough to notice an edit, and too short to give a secret away. */
function checksum(value: string | undefined): number {
  if (value === undefined) return 0;
  let hash = 0x811c9dc5;
  for (let index = 0; index < value.length; index++) hash = Math.imul(hash ^ value.charCodeAt(index), 0x01000193);
  return hash >>> 8 || 1;
}

function readNote(env: Environment): Changes {
  try {
    const note = JSON.parse(Buffer.from(env[NOTE] ?? '', 'base64url').toString());
    const valid = ([name, change]: [string, unknown]): boolean =>
      /^[A-Za-z_]\w*$/.test(name) && Array.isArray(change) && ['string', 'undefined'].includes(typeof change[1]);
    return note.version === VERSION ? (Object.fromEntries(Object.entries(note.changes).filter(valid)) as Changes) : {};
  } catch {
    return {};
  }
}

/** The changes that take back an outer tfauth's. A variable that the user has changed since is the user's. */
export function undoChanges(env: Environment): Variables {
  if (env[NOTE] === undefined) return {};
  const undo: Variables = { [NOTE]: undefined };
  for (const [name, [given, before]] of Object.entries(readNote(env))) {
    // GitHub Actions cannot unset, so there an empty value stands for none.
    if (checksum(env[name]) === given || (given === 0 && env[name] === '')) undo[name] = before;
  }
  return undo;
}

/** `changes` with the note that undoes them. Secrets that they replace are not kept in it. */
export function withNote(base: Environment, changes: Variables): Variables {
  const noted: Changes = {};
  for (const [name, value] of Object.entries(changes)) {
    const before = isSecretVariable(name) ? undefined : base[name];
    if (value === before) continue;
    noted[name] = before === undefined ? [checksum(value)] : [checksum(value), before];
  }
  const note = Buffer.from(JSON.stringify({ version: VERSION, changes: noted })).toString('base64url');
  return { ...changes, [NOTE]: note };
}

export function applyChanges(target: Variables, changes: Variables): Variables {
  for (const [name, value] of Object.entries(changes)) {
    // Windows takes `Path` and `PATH` for one variable.
    const spellings = process.platform === 'win32' ? Object.keys(target) : [name];
    for (const spelling of spellings) if (spelling.toUpperCase() === name.toUpperCase()) delete target[spelling];
    if (value !== undefined) target[name] = value;
  }
  return target;
}
