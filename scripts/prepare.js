// Builds after `npm ci`, before `npm pack`, and on an install from git.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

const { npm_execpath: npm, npm_config_global_prefix: prefix = '', _PACOTE_NO_PREPARE_: nested } = process.env;
const here = realpathSync('.');

// In `npm i -g <git URL>`, npm hands --global on to the install that it starts in its temporary clone. That fetches no
// build tool, and leaves a link to the clone where the package is about to be unpacked.
function mendGlobalInstall() {
  const target = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', 'tfauth');
  if (existsSync(target) && lstatSync(target).isSymbolicLink() && realpathSync(target) === here) {
    unlinkSync(target);
    mkdirSync(target);
  }
  if (existsSync('node_modules/esbuild')) return;
  const flags = ['--global=false', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', `--prefix=${here}`];
  execFileSync(process.execPath, [npm, 'ci', ...flags], { stdio: ['ignore', 2, 2] });
}

// npm runs this script again once that inner install is over.
if (!nested) {
  if (basename(here).startsWith('git-clone')) mendGlobalInstall();
  await import('./build.js');
}
