// A saved plan is a zip, whose entry `tfplan` is a protobuf message with MessagePack values in it.
import type { Readable } from 'node:stream';
import { PbfReader } from 'pbf';
import { openPromise } from 'yauzl';
import { boundedDecoder } from './message-pack.js';
import { type BackendBlock, backendBlock, type Settings } from './module.js';
import { pickFields, type SeeNumber } from './protobuf.js';
import { STATE_HEAD_BYTES, type StateVersion, stateVersionIn } from './state-version.js';

const LARGEST_BYTES = 256 * 1024 * 1024;
const LENGTH_DELIMITED = 2;
const PLAN = {
  variables: 2,
  outputChanges: 4,
  backend: 13,
  mode: 17,
  applyTimeVariables: 28,
  tofuEphemeralVariables: 22,
};
const BACKEND = { type: 1, config: 2, workspace: 3 };
const OUTPUT_CHANGE = { change: 2 };
const CHANGE = { action: 1 };
const DESTROY_MODE = 1;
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

async function readEntry<Content>(
  path: string,
  name: string,
  read: (stream: Readable) => Promise<Content>,
): Promise<Content | undefined> {
  const zip = await openPromise(path);
  for await (const entry of zip.eachEntry()) {
    if (entry.fileName !== name) continue;
    // The library fails if an entry turns out longer than it says.
    if (entry.uncompressedSize > LARGEST_BYTES) return undefined;
    return await read(await zip.openReadStreamPromise(entry));
  }
  return undefined;
}

const readFields = (
  path: string,
  fields: number[],
  seeNumber?: SeeNumber,
): Promise<Map<number, Buffer[]> | undefined> =>
  readEntry(path, 'tfplan', (stream) => pickFields(stream, fields, seeNumber));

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
    const plan = await readFields(path, [PLAN.backend, PLAN.variables, ephemeralField]);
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

/** What a batch has to know of a plan before it applies any. */
export interface PlanSummary {
  destroys: boolean;
  changesOutputs: boolean;
  /** The state that it was made from. */
  state?: StateVersion;
}

/** The action that does nothing is 0, and so is left out of the message. */
function hasAction(outputChange: Uint8Array): boolean {
  const reader = new PbfReader(fieldAt(outputChange, OUTPUT_CHANGE.change) ?? new Uint8Array());
  return reader.readFields((field, found) => field === CHANGE.action && found?.add(field), new Set()).size > 0;
}

async function headOf(stream: Readable): Promise<string> {
  let head = '';
  for await (const chunk of stream) if (head.length < STATE_HEAD_BYTES) head += chunk;
  return head;
}

/** Undefined for the same plans as with `readPlanFile`. */
export async function readPlanSummary(path: string): Promise<PlanSummary | undefined> {
  try {
    let destroys = false;
    const plan = await readFields(path, [PLAN.outputChanges], (field, value) => {
      if (field === PLAN.mode) destroys = value === DESTROY_MODE;
    });
    const head = await readEntry(path, 'tfstate', headOf);
    if (!plan || !head) return undefined;
    return {
      destroys,
      changesOutputs: (plan.get(PLAN.outputChanges) ?? []).some(hasAction),
      state: stateVersionIn(head),
    };
  } catch {
    return undefined;
  }
}
