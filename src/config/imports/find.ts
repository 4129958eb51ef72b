// Where one item under `import` is looked for: at the base path, as in Atmos, and beside the importing file.
import { dirname, resolve } from 'node:path';
import { realPath } from '../../system/files.js';
import { displayPath, isWithin } from '../../system/paths.js';
import { createOwnerCheck } from '../ownership.js';
import type { Source } from '../problems.js';
import type { Place } from './base.js';
import { inOrderOfAtmos, isPattern, matchImport } from './match.js';

export interface Importer {
  source: Source;
  /** Undefined where the project has none. */
  base: string | undefined;
  isOfAtmos: boolean;
  /** The files that led to this one, and itself. A pattern may match them, and finds nothing new in that. */
  trail: string[];
}

export interface FoundImport {
  files: string[];
  /** Why there are no files. `isMissing` unless a pattern or a folder merely has none. */
  absence?: { message: string; isMissing: boolean };
  /** Files beside the importing one that the same words name, and that are not read. */
  passedOver: string[];
  /** Files of another user, which are not read either. */
  untrusted: string[];
}

/** The git root may lie far above the project, in a folder that others write to. */
function untrustedAmong(files: string[], { trail: [first = ''] }: Importer, cwd: string): string[] {
  const owners = createOwnerCheck(cwd);
  return files.filter((file) => !isWithin(resolve(file), dirname(first)) && !owners.trusts(file));
}

export async function findImport(pattern: string, importer: Importer, { cwd, env }: Place): Promise<FoundImport> {
  const { source, base, isOfAtmos } = importer;
  const folder = dirname(source.file);
  const beside = await matchImport(pattern, folder, env);
  const inBase = base && base !== folder ? await matchImport(pattern, base, env) : undefined;

  const trail = new Set(inBase?.length ? importer.trail.map(realPath) : []);
  const untrusted = untrustedAmong(inBase?.filter((file) => !beside?.includes(file)) ?? [], importer, cwd);
  const fromBase = inBase?.filter((file) => !trail.has(realPath(file)) && !untrusted.includes(file)) ?? [];
  const takesBase = fromBase.length > 0 && (isOfAtmos || !beside?.length);
  const files = takesBase ? fromBase : (beside ?? []);
  const passedOver = takesBase
    ? (beside?.filter((file) => !inBase?.includes(file) && !trail.has(realPath(file))) ?? [])
    : [];
  if (files.length > 0 || (inBase?.length ?? 0) > untrusted.length)
    return { files: isOfAtmos ? inOrderOfAtmos(files) : files, passedOver, untrusted };

  const isMissing = !beside && !inBase && !isPattern(pattern);
  const where = base && base !== folder ? ` in the base path (${displayPath(base, cwd)}) or beside this file` : '';
  const message = `${pattern} ${isMissing ? 'does not exist' : 'matches no file'}${where}`;
  return { files, passedOver, untrusted, absence: { message, isMissing } };
}
