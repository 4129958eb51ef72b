// Runs all suites, or the files with the given words in their paths, and reports what the CLI ran of the source.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { collect } from './collect.js';

const { bin } = JSON.parse(readFileSync('package.json', 'utf8'));
const BUNDLES = ['dist/main.cjs', ...Object.values(bin)];

/**
 * These go through the same code hundreds of times, or spend their time in other programs. Counting would slow them by
 * half and add next to nothing, so they run first, on the build that is shipped.
 */
const UNCOUNTED = [
  'run/process/mid-apply.slow',
  'identities/rotate.slow',
  'resolver/stress.slow',
  'terraform/differential.programs',
  'terraform/states/projects.programs',
  'terraform/states/written-objects.programs',
  'terraform/cli/known-commands.programs',
  'terraform/providers/principals.programs',
  'docs/ci-trust.programs',
];

const build = (...flags) => execFileSync(process.execPath, ['scripts/build.js', ...flags], { stdio: 'inherit' });

function runUncounted() {
  build();
  return spawnSync(process.execPath, ['test/run.js', ...UNCOUNTED], { stdio: 'inherit' }).status === 0;
}

async function runTests(words, folder) {
  const urls = BUNDLES.map((path) => pathToFileURL(path).href);
  const counts = new Map(urls.map((url) => [url, { scriptId: '0', url, functions: [] }]));
  const timer = setInterval(collect, 1000, folder, counts);
  const env = { ...process.env, TEST_COVERAGE: folder };
  const [status] = await once(
    spawn(process.execPath, ['test/run.js', '--all', ...words], { stdio: 'inherit', env }),
    'exit',
  );
  clearInterval(timer);
  collect(folder, counts);
  return { passed: status === 0, scripts: [...counts.values()] };
}

/** Only now, or Node would read the maps in every process that the tests start. */
function linkMaps() {
  for (const path of BUNDLES) appendFileSync(path, `//# sourceMappingURL=${basename(path)}.map\n`);
}

/**
 * c8 takes the floor from .c8rc.json. It is set there to count by Monocart's syntax trees, because by itself it takes
 * much of a bundle that never ran for covered.
 */
function report(scripts, folder) {
  // What is left in the folder is from processes that were killed as they wrote.
  const merged = mkdtempSync(join(folder, 'merged-'));
  writeFileSync(join(merged, 'coverage.json'), JSON.stringify({ result: scripts }));
  const c8 = createRequire(import.meta.url).resolve('c8/bin/c8.js');
  return spawnSync(process.execPath, [c8, 'report', '--temp-directory', merged], { stdio: 'inherit' }).status === 0;
}

const words = process.argv.slice(2);
const othersPassed = words.length > 0 || runUncounted();
const folder = mkdtempSync(join(tmpdir(), 'tfauth-coverage-'));
build('--coverage');
try {
  const { passed, scripts } = await runTests(
    words.length > 0 ? words : UNCOUNTED.map((word) => `--without=${word}`),
    folder,
  );
  linkMaps();
  const isAboveFloor = report(scripts, folder);
  process.exitCode = othersPassed && passed && isAboveFloor ? 0 : 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
  // Whatever uses dist/ next expects the build that is shipped.
  build();
}
