// What a line mounts, and how a path in its container maps to one on this machine.

import { join, posix, resolve } from 'node:path';
import { realPath } from '../../system/files.js';
import { type Flag, valuesOf } from '../../terraform/cli/flags.js';
import type { ContainerLine } from './line.js';

export interface Mount {
  /** Undefined for a volume or a tmpfs. */
  source: string | undefined;
  target: string;
  /** Whether it outlives the container for certain. */
  lasts: boolean;
}

/** `--mount` takes one record of CSV. */
const fieldsOf = (record: string): string[] =>
  (record.match(/"(?:[^"]|"")*"|[^,]+/g) ?? []).map((field) =>
    field.startsWith('"') ? field.slice(1, -1).replaceAll('""', '"') : field,
  );

const csvField = (text: string): string => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** The value of the last of a record's fields that has one of these keys. */
export function fieldIn(record: string, ...keys: string[]): string | undefined {
  const pairs = fieldsOf(record).map((field) => field.split(/=(.*)/s));
  return pairs.findLast(([key = '']) => keys.includes(key.toLowerCase()))?.[1];
}

function mountOf([name, value]: Flag): Mount[] {
  if (name === 'mount') {
    const source = fieldIn(value, 'source', 'src');
    const target = fieldIn(value, 'target', 'dst', 'dest', 'destination') ?? '';
    return [{ source: fieldIn(value, 'type') === 'bind' ? source : undefined, target, lasts: Boolean(source) }];
  }
  if (!['volume', 'tmpfs'].includes(name)) return [];
  const [first = '', second] = value.split(':');
  if (name === 'tmpfs' || !second) return [{ source: undefined, target: first, lasts: false }];
  return [{ source: /^[/.]/.test(first) ? first : undefined, target: second, lasts: true }];
}

/** The deepest mount that holds `path`, which is absolute. */
export function mountHolding({ flags }: ContainerLine, path: string): Mount | undefined {
  return flags
    .flatMap(mountOf)
    .map((mount) => ({ ...mount, target: posix.resolve('/', mount.target) }))
    .filter(({ target }) => !/^\.\.(?:\/|$)/.test(posix.relative(target, path)))
    .sort((left, right) => left.target.length - right.target.length)
    .at(-1);
}

export function hostPathOf(line: ContainerLine, path: string): string | undefined {
  const { source, target = '' } = mountHolding(line, path) ?? {};
  return source && join(resolve(line.cwd, source), posix.relative(target, path));
}

export const mountsFolder = ({ flags, cwd }: ContainerLine, folder: string): boolean =>
  flags.flatMap(mountOf).some(({ source }) => source && realPath(resolve(cwd, source)) === realPath(folder));

/** Undefined where it depends on the working folder of the image. */
export function containerPathOf({ flags }: ContainerLine, ...steps: string[]): string | undefined {
  const all = [...valuesOf(flags, 'workdir').slice(-1), ...steps];
  return all.some(posix.isAbsolute) ? posix.resolve(...all) : undefined;
}

/** Unlike `--volume`, this takes any path, and fails where the engine lacks the source. */
export const bindFlag = (source: string, target: string, ...options: string[]): string[] => [
  '--mount',
  ['type=bind', `source=${source}`, `target=${target}`, ...options].map(csvField).join(','),
];
