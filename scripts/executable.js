// Writes release/tfauth for this machine, or with --all, the executable of each system and their checksums.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fetchPackage } from './fetch-package.js';
import { recordStartupOrder } from './startup-order.js';

const BUN = '1.5.0';
const SYSTEMS = {
  'linux-x64': { bun: 'linux-x64', addon: 'linux-x64-gnu' },
  'linux-arm64': { bun: 'linux-aarch64', addon: 'linux-arm64-gnu' },
  'darwin-x64': { bun: 'darwin-x64', addon: 'darwin-x64' },
  'darwin-arm64': { bun: 'darwin-aarch64', addon: 'darwin-arm64' },
  'windows-x64': { bun: 'windows-x64', addon: 'win32-x64-msvc', ending: '.exe' },
};

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const own = `${process.platform.replace('win32', 'windows')}-${process.arch}`;
if (!SYSTEMS[own]) throw new Error(`there is no executable for ${own}; install the package instead`);

const scratch = mkdtempSync(join(tmpdir(), 'tfauth-build-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

const runtimeOf = ({ bun, ending = '' }) => join(fetchPackage(`@oven/bun-${bun}`, BUN), 'bin', `bun${ending}`);

function compile(name, path, bytecodeOrder) {
  const system = SYSTEMS[name];
  const addonFolder = fetchPackage(`@napi-rs/keyring-${system.addon}`, dependencies['@napi-rs/keyring']);
  const destination = path + (system.ending ?? '');
  const job = {
    target: `bun-${name}`,
    executablePath: runtimeOf(system),
    // Bun leaves a copy of each source map beside what it writes.
    outfile: join(scratch, 'compiled', basename(destination)),
    bytecodeOrder,
    addon: join(addonFolder, `keyring.${system.addon}.node`),
  };
  execFileSync(runtimeOf(SYSTEMS[own]), ['scripts/compile.js', JSON.stringify(job)], { stdio: 'inherit' });
  copyFileSync(job.outfile, destination);
  rmSync(job.outfile);
  return destination;
}

// The recording needs a POSIX shell. Without it the executable only starts more slowly.
const order =
  process.platform === 'win32' ? undefined : await recordStartupOrder(compile(own, join(scratch, 'tfauth')), scratch);

mkdirSync('release', { recursive: true });
if (process.argv.includes('--all')) {
  const lines = Object.keys(SYSTEMS).map((name) => {
    const path = compile(name, `release/tfauth-${name}`, order);
    return `${createHash('sha256').update(readFileSync(path)).digest('hex')}  ${basename(path)}\n`;
  });
  writeFileSync('release/SHA256SUMS', lines.join(''));
  console.log(lines.join(''));
} else console.log(compile(own, 'release/tfauth', order));
