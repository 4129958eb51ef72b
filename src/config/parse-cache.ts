// Spares a run from loading the YAML parser. An item is found by the digest of a file's bytes, and files are still
// discovered and read on every run, so no change can go unnoticed.
import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readChecked, writeChecked } from '../system/checked-file.js';
import { digest } from '../system/digest.js';
import { FAULT_TAG, isTagged, type Value, type ValueMap } from './value.js';

const VERSION = 2;
const UNUSED_AFTER_MS = 30 * 24 * 3600 * 1000;
const SWEEP_CHANCE = 0.02;

/** Values under any other key might be secret, and are cached only as a position in the user's own file. */
const PUBLIC_KEYS = new Set(
  `kind provider identity default required protected alias region start_url name id account_id assume_role duration
  policy workspace service_account_email project_id subscription_id tenant_id`.split(/\s+/),
);
const PRIVATE_MAPS = new Set(['env', 'backend_config', 'session_tags']);

/** The path to a value left out of the cache, then its start and length in the file. */
type OmittedValue = [path: (string | number)[], start: number, length: number];

interface ParsedFile {
  version: number;
  root: ValueMap;
  gaps: OmittedValue[];
}

/** Undefined when a private value is not spelled literally in the file, as with escapes and folded lines. */
function withoutPrivateValues(root: ValueMap, text: string): ParsedFile | undefined {
  const gaps: OmittedValue[] = [];
  const starts = new Map<string, number>();
  let cursor = 0;
  let literal = true;

  function find(value: string): number {
    // Values come mostly in file order, so searching on from the last one keeps this linear.
    let start = starts.get(value) ?? text.indexOf(value, cursor);
    if (start < 0) start = text.indexOf(value);
    else if (!starts.has(value)) cursor = start;
    starts.set(value, start);
    return start;
  }

  function copy(value: Value | undefined, path: OmittedValue[0], isPrivate: boolean): unknown {
    if (value === null || value === undefined || !literal) return null;
    if (typeof value === 'string') {
      if (!isPrivate && PUBLIC_KEYS.has(String(path.at(-1)))) return value;
      const start = find(value);
      literal = start >= 0;
      gaps.push([path, start, value.length]);
      return '';
    }
    if (Array.isArray(value)) return value.map((item, index) => copy(item, [...path, index], isPrivate));
    if (isTagged(value)) {
      return value['\0tag'] === FAULT_TAG ? value : { ...value, text: copy(value.text, [...path, 'text'], true) };
    }
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, copy(item, [...path, key], isPrivate || PRIVATE_MAPS.has(key))]),
    );
  }

  const copied = copy(root, [], false) as ValueMap;
  return literal ? { version: VERSION, root: copied, gaps } : undefined;
}

function readItem(path: string, text: () => string): ValueMap | undefined {
  const item = readChecked<ParsedFile>(path, VERSION);
  if (!item) return undefined;
  for (const [keys, start, length] of item.gaps) {
    let parent = item.root;
    for (let depth = 0; depth < keys.length - 1; depth++) parent = parent[keys[depth] as string] as ValueMap;
    parent[keys.at(-1) as string] = text().slice(start, start + length);
  }
  return item.root;
}

async function writeItem(folder: string, name: string, item: ParsedFile): Promise<void> {
  try {
    await writeChecked(join(folder, name), item);
    if (Math.random() > SWEEP_CHANCE) return;
    for (const other of readdirSync(folder).map((entry) => join(folder, entry))) {
      if (Date.now() - statSync(other).mtimeMs > UNUSED_AFTER_MS) rmSync(other);
    }
  } catch {
    // A read-only or full disk only makes the next run slower.
  }
}

export interface ParseCache {
  parse(bytes: Buffer, text: () => string, parser: () => Promise<ValueMap>): Promise<ValueMap>;
  /** Stores what was newly parsed. Called once the whole configuration has loaded, so a refused one costs no writes. */
  save(): Promise<void>;
}

export function createParseCache(folder: string): ParseCache {
  const unsaved = new Map<string, () => ParsedFile | undefined>();
  return {
    async parse(bytes, text, parser) {
      const name = digest(VERSION, bytes);
      const cached = readItem(join(folder, name), text);
      if (cached) return cached;
      const root = await parser();
      unsaved.set(name, () => withoutPrivateValues(root, text()));
      return root;
    },
    async save() {
      for (const [name, make] of unsaved) {
        const item = make();
        if (item) await writeItem(folder, name, item);
      }
    },
  };
}
