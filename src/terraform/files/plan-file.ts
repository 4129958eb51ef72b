// A saved plan is a zip, whose entry `tfplan` is a protobuf message with MessagePack values in it.
import { buffer } from 'node:stream/consumers';
import { decode } from '@msgpack/msgpack';
import { PbfReader } from 'pbf';
import { openPromise } from 'yauzl';
import { type BackendBlock, backendBlock, type Settings } from './module.js';

const LARGEST_BYTES = 256 * 1024 * 1024;
const LENGTH_DELIMITED = 2;
const PLAN = { variables: 2, backend: 13, applyTimeVariables: 28, tofuEphemeralVariables: 22 };
const BACKEND = { type: 1, config: 2, workspace: 3 };
const MAP_ENTRY = { key: 1, value: 2 };

export interface PlanFile {
  backend: BackendBlock;
  workspace: string;
  /** The ephemeral variables that were set when it was made, and must be set again. */
  ephemeral: string[];
  /** Its variables whose value is a string. */
  strings: Settings;
  /** All its variables as text. The keys of a map are named like `tags.team`. */
  variables: Settings;
}

async function readEntry(path: string): Promise<Buffer | undefined> {
  const zip = await openPromise(path);
  for await (const entry of zip.eachEntry()) {
    if (entry.fileName !== 'tfplan') continue;
    // The library fails if an entry turns out longer than it says.
    return entry.uncompressedSize > LARGEST_BYTES ? undefined : await buffer(await zip.openReadStreamPromise(entry));
  }
  return undefined;
}

/** The strings and messages that a message holds under a field number. */
function fieldsAt(message: Uint8Array | undefined, wanted: number): Uint8Array[] {
  const found: Uint8Array[] = [];
  new PbfReader(message ?? new Uint8Array()).readFields((field, _, reader) => {
    if (field === wanted && reader.type === LENGTH_DELIMITED) found.push(reader.readBytes());
  }, undefined);
  return found;
}

const textOf = (bytes: Uint8Array | undefined): string => Buffer.from(bytes ?? []).toString();

function dynamicValue(message: Uint8Array | undefined): unknown {
  const [packed] = fieldsAt(message, 1);
  return packed && decode(packed);
}

function variablesOf(plan: Uint8Array): Pick<PlanFile, 'strings' | 'variables'> {
  const entries = fieldsAt(plan, PLAN.variables).map((entry): [string, unknown] => {
    // Each is stored as its type, then its value.
    const typed = dynamicValue(fieldsAt(entry, MAP_ENTRY.value)[0]);
    return [textOf(fieldsAt(entry, MAP_ENTRY.key)[0]), Array.isArray(typed) ? typed[1] : undefined];
  });
  const textsOf = (some: [string, unknown][]): Settings => backendBlock('', Object.fromEntries(some)).settings;
  return { strings: textsOf(entries.filter(([, value]) => typeof value === 'string')), variables: textsOf(entries) };
}

/** Undefined for a plan that is encrypted, damaged, past the size limit, or of a form that is not known. */
export async function readPlanFile(path: string, tofu: boolean): Promise<PlanFile | undefined> {
  try {
    const plan = await readEntry(path);
    const [backend] = fieldsAt(plan, PLAN.backend);
    const [type, workspace] = [BACKEND.type, BACKEND.workspace].map((field) => textOf(fieldsAt(backend, field)[0]));
    const config = dynamicValue(fieldsAt(backend, BACKEND.config)[0]);
    if (!plan || !type || !workspace || typeof config !== 'object') return undefined;
    const ephemeral = fieldsAt(plan, tofu ? PLAN.tofuEphemeralVariables : PLAN.applyTimeVariables).map(textOf);
    return { backend: backendBlock(type, config), workspace, ephemeral, ...variablesOf(plan) };
  } catch {
    return undefined;
  }
}
