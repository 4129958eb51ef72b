import { dirname } from 'node:path';
import { TfauthError } from '../errors.js';
import { displayPath } from '../system/paths.js';
import type { Log } from '../terminal/log.js';
import { formatKeyPath, type KeyPath, type ValueMap, valueAt } from './value.js';

export interface Source {
  file: string;
  root: ValueMap;
  text(): string;
  /** Whether Atmos reads it too, so that it has to mean what it means there. */
  isOfAtmos?: boolean;
  /** Given for the `auth` of a stack's component, which is merged from several files. */
  placeOf?(path: KeyPath): { file: string; line: number };
}

export interface Problem {
  severity: 'error' | 'warning';
  path: KeyPath;
  message: string;
  hint?: string;
  /** A warning that every command shows. */
  urgent?: boolean;
  /** The file is sound, and names an identity that has not been discovered for this user. */
  isOfAbsentIdentity?: boolean;
  /** Needed only where the last file to set the key is not the one at fault. */
  source?: Source;
}

/** Enough of a configuration to say where a key was written. */
export interface Origins {
  sources: Source[];
  cwd: string;
}

/** The last file that sets the key, else the last that sets its nearest parent. */
export function sourceOf(sources: Source[], path: KeyPath): Source | undefined {
  for (let length = path.length; length > 0; length--) {
    const part = path.slice(0, length);
    const source = sources.findLast(({ root }) => valueAt(root, part) !== undefined);
    if (source) return source;
  }
  return undefined;
}

/** The folder of the file that sets a key, against which a relative path in it is resolved. */
export function folderOf(config: Origins, path: KeyPath): string {
  const source = sourceOf(config.sources, path);
  return source ? dirname(source.file) : config.cwd;
}

/** Gives each problem as `file:line: key: message`. */
export async function locate(problems: Problem[], { sources, cwd }: Origins): Promise<string[]> {
  if (problems.length === 0) return [];
  const { lineFinder } = await import('./yaml.js');
  const finders = new Map<Source, (path: KeyPath) => number>();
  return problems.map(({ path, message, source = sourceOf(sources, path) }) => {
    const text = `${formatKeyPath(path)}: ${message}`;
    if (!source) return text;
    const place = source.placeOf?.(path);
    if (place) return `${displayPath(place.file, process.cwd())}:${place.line}: ${text}`;
    const finder = finders.get(source) ?? lineFinder(source.text(), source.file);
    finders.set(source, finder);
    return `${displayPath(source.file, cwd)}:${finder(path)}: ${text}`;
  });
}

/** Logs the warnings, and throws the errors as one. */
export async function raise(problems: Problem[], origins: Origins, log?: Log): Promise<void> {
  const errors: string[] = [];
  let lastHint: string | undefined;
  for (const [index, line] of (await locate(problems, origins)).entries()) {
    const { severity, hint } = problems[index] as Problem;
    if (severity === 'warning') log?.warn(hint ? `${line}. ${hint}` : line);
    else {
      if (lastHint) errors.push(`  ${lastHint}`);
      errors.push(line);
      lastHint = hint;
    }
  }
  if (errors.length === 0) return;
  throw new TfauthError('config', errors.join('\n'), { hint: lastHint ?? 'Correct it, then run: tfauth validate' });
}
