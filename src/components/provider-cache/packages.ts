// Unpacked providers. A plugin cache and a data folder both keep each under HOST/NAMESPACE/TYPE/VERSION/PLATFORM.

import { createHash } from 'node:crypto';
import { createReadStream, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isFile, isFolder, linkTarget } from '../../system/files.js';
import { withSlashes } from '../../system/paths.js';

const DEPTH = 5;

/** Their paths from that folder, with forward slashes. */
export function packagesIn(folder: string, depth = DEPTH): string[] {
  if (!isFolder(folder)) return [];
  const names = readdirSync(folder).filter((name) => !isFile(join(folder, name)));
  if (depth === 1) return names;
  return names.flatMap((name) => packagesIn(join(folder, name), depth - 1).map((rest) => `${name}/${rest}`));
}

export function linksIn(dataFolder: string): string[] {
  const folder = join(dataFolder, 'providers');
  return packagesIn(folder)
    .map((name) => join(folder, name))
    .filter(linkTarget);
}

/** As after a cache has been deleted. */
export const brokenLinksIn = (dataFolder: string): string[] => linksIn(dataFolder).filter((link) => !existsSync(link));

async function sha256Of(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { highWaterMark: 1024 * 1024 })) hash.update(chunk);
  return hash.digest('hex');
}

/** The `h1:` of a lock file, which is Go's checksum of a folder. */
export async function hashOfPackage(folder: string): Promise<string> {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => isFile(join(folder, name)))
    .map(withSlashes)
    .sort((left, right) => Buffer.compare(Buffer.from(left), Buffer.from(right)));
  const hash = createHash('sha256');
  for (const name of names) hash.update(`${await sha256Of(join(folder, name))}  ${name}\n`);
  return `h1:${hash.digest('base64')}`;
}
