import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** A folder of Terraform's providers, laid out as a `filesystem_mirror`. `.ci/install` sets the variable. */
export const PROVIDER_MIRROR = process.env.TEST_PROVIDER_MIRROR ?? '/providers in TEST_PROVIDER_MIRROR';

export function pathOf(program) {
  const places = program.includes('/')
    ? [program]
    : process.env.PATH.split(delimiter).map((folder) => join(folder, program));
  return places.find((place) => existsSync(place));
}

function minorVersionOf(program) {
  const env = { PATH: process.env.PATH, CHECKPOINT_DISABLE: '1' };
  return Number(/ v1\.(\d+)/.exec(spawnSync(program, ['version'], { env }).stdout)?.[1]);
}

/** `php:dom` names an extension of PHP, and `tofu>=1.11` an oldest version. */
function isInstalled(wanted) {
  if (wanted.startsWith('php:')) return spawnSync('php', ['--ri', wanted.slice(4)]).status === 0;
  const [program, minor] = wanted.split('>=1.');
  return minor ? minorVersionOf(program) >= Number(minor) : pathOf(program);
}

/** Neither Debian nor conda-forge has it, so `.ci/install` cannot provide it. */
const UNPACKAGED = 'gke-gcloud-auth-plugin';

/** Test options that skip when an outside program is missing. Under `.ci/run` the test runs, and so fails. */
export function needs(...programs) {
  const missing = programs.filter((program) => !isInstalled(program));
  if (programs.includes('script') && process.platform !== 'linux') missing.push("util-linux's script");
  const maySkip = !process.env.REQUIRE_PROGRAMS || missing.includes(UNPACKAGED);
  return { skip: missing.length > 0 && maySkip && `needs ${missing.join(', ')}` };
}
