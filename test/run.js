// Lists the files itself because Node 20's runner takes no patterns.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

const args = process.argv.slice(2);
const flags = args.filter((arg) => arg.startsWith('-'));
const wanted = args.filter((arg) => !arg.startsWith('-'));
const files = readdirSync(import.meta.dirname)
  .filter((name) => name.endsWith('.test.js') && (wanted.length === 0 || wanted.some((word) => name.includes(word))))
  .map((name) => join(import.meta.dirname, name));
if (files.length === 0) throw new Error(`no test file matches ${wanted.join(' ')}`);

// Much of the suite waits for credentials to expire, so it pays to run more files than there are cores.
const options = ['--test', `--test-concurrency=${availableParallelism() + 1}`, '--test-reporter=spec', ...flags];
process.exit(spawnSync(process.execPath, [...options, ...files], { stdio: 'inherit' }).status ?? 1);
