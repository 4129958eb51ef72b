// A saved plan is a zip, whose entry `tfplan` is a protobuf message with MessagePack values in it.
import { PbfReader } from 'pbf';
import { openPromise } from 'yauzl';
import { boundedDecoder } from './message-pack.js';
import { type BackendBlock, backendBlock, type Settings } from './module.js';
import { pickFields } from './protobuf.js';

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

type Decoder = ReturnType<typeof boundedDecoder>;

async function readEntry(path: string, fields: number[]): Promise<Map<number, Buffer[]> | undefined> {
  const zip = await openPromise(path);
  for await (const entry of zip.eachEntry()) {
    if (entry.fileName !== 'tfplan') continue;
    // The library fails if an entry turns out longer than it says.
    if (entry.uncompressedSize > LARGEST_BYTES) return undefined;
    return await pickFields(await zip.openReadStreamPromise(entry), fields);
  }
  return undefined;
}

/** The first string or message that a message holds under a field number. */
function fieldAt(message: Uint8Array | undefined, wanted: number): Uint8Array | undefined {
  let found: Uint8Array | undefined;
  new PbfReader(message ?? new Uint8Array()).readFields((field, _, reader) => {
    if (field === wanted && reader.type === LENGTH_DELIMITED) found ??= reader.readBytes();
  }, undefined);
  return found;
}

const textOf = (bytes: Uint8Array | undefined): string => Buffer.from(bytes ?? []).toString();

function dynamicValue(message: Uint8Array | undefined, decode: Decoder): unknown {
  const packed = fieldAt(message, 1);
  return packed && decode(packed);
}

function variablesOf(stored: Uint8Array[], decode: Decoder): Pick<PlanFile, 'strings' | 'variables'> {
  const entries = stored.map((entry): [string, unknown] => {
    // Each is stored as its type, then its value.
    const typed = dynamicValue(fieldAt(entry, MAP_ENTRY.value), decode);
    return [textOf(fieldAt(entry, MAP_ENTRY.key)), Array.isArray(typed) ? typed[1] : undefined];
  });
  const textsOf = (some: [string, unknown][]): Settings => backendBlock('', Object.fromEntries(some)).settings;
  return { strings: textsOf(entries.filter(([, value]) => typeof value === 'string')), variables: textsOf(entries) };
}

/** Undefined for a plan that is encrypted, damaged, past a limit, or of a form that is not known. */
export async function readPlanFile(path: string, tofu: boolean): Promise<PlanFile | undefined> {
  try {
    const ephemeralField = tofu ? PLAN.tofuEphemeralVariables : PLAN.applyTimeVariables;
    const plan = await readEntry(path, [PLAN.backend, PLAN.variables, ephemeralField]);
    const fieldsAt = (field: number): Buffer[] => plan?.get(field) ?? [];
    const decode = boundedDecoder();
    const [backend] = fieldsAt(PLAN.backend);
    const [type, workspace] = [BACKEND.type, BACKEND.workspace].map((field) => textOf(fieldAt(backend, field)));
    const config = dynamicValue(fieldAt(backend, BACKEND.config), decode);
    if (!type || !workspace || typeof config !== 'object') return undefined;
    const ephemeral = fieldsAt(ephemeralField).map(textOf);
    const variables = variablesOf(fieldsAt(PLAN.variables), decode);
    return { backend: backendBlock(type, config), workspace, ephemeral, ...variables };
  } catch {
    return undefined;
  }
}
