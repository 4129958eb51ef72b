// Lists the files itself because Node 20's runner takes no patterns.
// With --slow it runs the files named *.slow.test.js, with --programs those named *.programs.test.js, and with --all,
// all three suites. With words it runs the files of any suite whose path has one.
// Each --without=WORD leaves out the files whose path has that word.
// With --executable they drive release/tfauth, and PATH has no Node.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathWithoutNode } from './rig/executable.js';

const isExclusion = (arg) => arg.startsWith('--without=');
const excluded = process.argv.filter(isExclusion).map((arg) => arg.slice('--without='.length));
const args = process.argv.slice(2).filter((arg) => !isExclusion(arg));
const flags = args.filter(
  (arg) => arg.startsWith('-') && !['--slow', '--programs', '--all', '--executable'].includes(arg),
);
const words = args.filter((arg) => !arg.startsWith('-'));
const isInSuite = (path) =>
  args.includes('--all') ||
  ['slow', 'programs'].every((suite) => path.includes(`.${suite}.`) === args.includes(`--${suite}`));
const isWanted = (path) => (words.length > 0 ? words.some((word) => path.includes(word)) : isInSuite(path));
const files = readdirSync(import.meta.dirname, { recursive: true })
  .filter((path) => path.endsWith('.test.js') && isWanted(path) && !excluded.some((word) => path.includes(word)))
  .map((path) => join(import.meta.dirname, path));
if (files.length === 0) throw new Error(`no test file matches ${words.join(' ')}`);

// Much of the suite waits for credentials to expire, so it pays to run more files than there are cores.
const options = ['--test', `--test-concurrency=${availableParallelism() + 1}`, '--test-reporter=spec', ...flags];
const env = { ...process.env };
if (args.includes('--executable')) {
  const scratch = mkdtempSync(join(tmpdir(), 'tfauth-path-'));
  process.on('exit', () => rmSync(scratch, { recursive: true }));
  Object.assign(env, {
    PATH: pathWithoutNode(scratch),
    TEST_EXECUTABLE: join(import.meta.dirname, '../release/tfauth'),
  });
}
process.exit(spawnSync(process.execPath, [...options, ...files], { stdio: 'inherit', env }).status ?? 1);
