import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const CACHE = join(import.meta.dirname, '../node_modules/.cache/tools');

const readJson = (path) => JSON.parse(readFileSync(join(import.meta.dirname, path), 'utf8'));

/** The lock file has the hash of a dependency's addon for every system, and the others are pinned by hand. */
function pinnedHash(name, version) {
  const locked = readJson('../package-lock.json').packages[`node_modules/${name}`];
  const hash = locked?.version === version ? locked.integrity : readJson('pinned-hashes.json')[`${name}@${version}`];
  if (hash) return hash;
  throw new Error(
    `${name}@${version} has no pinned hash. Add what \`npm view ${name}@${version} dist.integrity\` prints to scripts/pinned-hashes.json.`,
  );
}

function download(spec, expected, folder) {
  const options = { cwd: folder, encoding: 'utf8', shell: process.platform === 'win32' };
  const archive = execFileSync('npm', ['pack', '--loglevel=error', spec], options).trim();
  const actual = `sha512-${createHash('sha512')
    .update(readFileSync(join(folder, archive)))
    .digest('base64')}`;
  if (actual !== expected)
    throw new Error(
      `${spec} was not used: its hash is ${actual}, and ${expected} is pinned. Check npm's registry setting.`,
    );
  execFileSync('tar', ['-xzf', archive], options);
  return join(folder, 'package');
}

/**
 * Unpacks one package from npm, whatever system it is made for, and returns its folder. These are too large to be
 * dependencies, which everyone who installs or tests tfauth would download.
 */
export function fetchPackage(name, version, cache = CACHE) {
  const hash = pinnedHash(name, version);
  // With the hash in its name, a folder that was unpacked under another pin is not taken.
  const folder = join(cache, `${name.replace('/', '+')}@${version}-${hash.replace(/\W/g, '').slice(-16)}`);
  if (existsSync(folder)) return folder;
  const scratch = `${folder}.${process.pid}`;
  mkdirSync(scratch, { recursive: true });
  try {
    renameSync(download(`${name}@${version}`, hash, scratch), folder);
  } finally {
    rmSync(scratch, { recursive: true });
  }
  return folder;
}
