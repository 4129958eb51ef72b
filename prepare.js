// Builds after `npm ci`, before `npm pack`, and on an install from git.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

// In `npm i -g <git URL>`, npm hands its --global on to the install that should have fetched the build tools.
if (!existsSync('node_modules/esbuild')) {
  const flags = [
    '--global=false',
    '--include=dev',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    `--prefix=${process.cwd()}`,
  ];
  execFileSync(process.execPath, [process.env.npm_execpath, 'ci', ...flags], { stdio: ['ignore', 2, 2] });
}
await import('./build.js');
