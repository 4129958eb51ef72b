// Times commands pair by pair against a baseline, so that a busy machine slows both alike, and prints median ratios.

import { spawnSync } from 'node:child_process';
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { holdRun } from '../rig/clouds.js';
import { bound } from '../rig/guard.js';
import { KEYRING_PROGRAMS, startBus, startKeyring } from '../rig/keyring.js';
import { pathOf } from '../rig/programs.js';
import { createWorld, PASSWORD, REPOSITORY, role, standard } from '../rig/world.js';
import { againstTerragrunt, growth } from './layers.js';
import { describeAmongStacks } from './stacks.js';
import { median, run, show } from './timing.js';

/** With the word `layers` or `stacks`, only those rows are measured. */
const ONLY = ['layers', 'stacks'].find((word) => word === process.argv[2]);
const PAIRS = Number(process.argv[2]) || 41;
const NODE = ['node', '-e', '0'];
const EXEC = ['tfauth', 'exec', '--', 'true'];

const EXECUTABLE = join(REPOSITORY, 'release/tfauth');
/** The limits of each build, as ratios. */
const BUILDS = {
  package: { version: 1.6, helper: 1.6, shim: 1.5, exec: 2.5, many: 3, memory: 80 },
  executable: {
    version: 0.6,
    helper: 0.6,
    shim: 0.6,
    exec: 0.9,
    many: 1.1,
    memory: Number.POSITIVE_INFINITY,
    file: EXECUTABLE,
  },
};

let build;
const cleanUps = [];
const scope = { after: (step) => cleanUps.push(step) };
function peakMemory(world) {
  if (process.platform !== 'linux') return undefined;
  const { stdout } = run(world, ['tfauth', 'exec', '--', 'sh', '-c', 'grep VmHWM /proc/$PPID/status']);
  const [kilobytes] = /\d+/.exec(stdout);
  return Math.round((kilobytes * 1024) / 1e6);
}

function measure(label, world, line, { env, baseline = NODE, pairs = PAIRS, ...limits } = {}) {
  run(world, line, env);
  const times = Array.from({ length: pairs }, () => [baseline, line].map((each) => run(world, each, env).milliseconds));
  const ratio = median(times.map(([base, own]) => own / base));
  show(label, ratio, median(times.map(([, own]) => own)), { ...limits, megabytes: limits.memory && peakMemory(world) });
}

async function worldFor(auth) {
  const world = await createWorld(scope, auth);
  if (build.file) {
    rmSync(`${world.root}/bin/tfauth`);
    symlinkSync(build.file, `${world.root}/bin/tfauth`);
  }
  return world;
}

async function signedIn(world) {
  await world.ok('login');
  return world;
}

function withIdentities(world, count) {
  world.configure(
    standard(Object.fromEntries(Array.from({ length: count }, (_, index) => [`team-${index}`, role(`Role${index}`)]))),
  );
  return world;
}

/** The program behind the shim does nothing, so all the time is the shim's own. */
async function shim() {
  const world = await worldFor({ identities: { dev: bound({ workspace: 'dev' }) } });
  symlinkSync(pathOf('true'), `${world.root}/bin/terraform`);
  const { env } = await holdRun(world, '-i dev');
  measure('a shim before terraform plan', world, ['terraform', 'plan'], { env, limit: build.shim });
}

/** Both keyrings are used in one world, so that only the keyring differs within a pair. */
async function remembered(world) {
  const env = { TFAUTH_KEYRING_TYPE: 'file' };
  const login = world.terminal(['login'], { env });
  await login.answer(/Password for/, PASSWORD);
  const { status, screen } = await login.done;
  if (status !== 0) throw new Error(`login failed: ${screen}`);
  const on = (type) => ['env', `TFAUTH_KEYRING_TYPE=${type}`, ...EXEC];
  measure('  remembered password, against the system keyring', world, on('file'), {
    baseline: on('system'),
    limit: 1.2,
  });
}

/** The share of one step is what twenty more add to a workflow. */
async function steps() {
  const world = await worldFor();
  const of = (count) => ({ identity: 'prod-admin', steps: Array(count).fill({ type: 'shell', command: ':' }) });
  world.write('workflows/w.yaml', { workflows: { one: of(1), many: of(21) } });
  await signedIn(world);
  const time = (...line) => run(world, line).milliseconds;
  const shares = Array.from({ length: 11 }, () => [
    (time('tfauth', 'workflow', 'many') - time('tfauth', 'workflow', 'one')) / 20,
    time(...NODE),
  ]);
  show(
    'one more step of a workflow',
    median(shares.map(([own, base]) => own / base)),
    median(shares.map(([own]) => own)),
    { limit: 0.5 },
  );
}

/** Each layer has five files of twenty resources, and each identity a variable file and a backend file there. */
async function stateMap() {
  const names = Array.from({ length: 10 }, (_, index) => `stage${index}`);
  const filesOf = (name) => ({
    var_files: [`{module}/${name}.tfvars`],
    backend_config: [`{module}/${name}.tfbackend`],
  });
  const world = await worldFor({ identities: Object.fromEntries(names.map((name) => [name, bound(filesOf(name))])) });
  const resource = (name) => `resource "aws_cloudwatch_log_group" "${name}" {\n  name = "\${var.stage}-${name}"\n}\n`;
  for (let layer = 0; layer < 200; layer++) {
    world.write(`layer${layer}/backend.tf`, 'terraform {\n  backend "s3" {}\n}\n');
    for (let file = 0; file < 5; file++)
      world.write(
        `layer${layer}/part${file}.tf`,
        Array.from({ length: 20 }, (_, at) => resource(`r${file}_${at}`)).join(''),
      );
    for (const name of names) {
      world.write(`layer${layer}/${name}.tfvars`, `stage = "${name}"\n`);
      world.write(`layer${layer}/${name}.tfbackend`, `bucket = "${name}"\nkey = "layer${layer}"\n`);
    }
  }
  const free = (await world.json('list states -f json')).filter(({ conflict }) => conflict === false);
  if (free.length !== 2000) throw new Error(`the map has ${free.length} known states`);
  measure('list states, 200 layers and 10 identities', world, ['tfauth', 'list', 'states'], {
    pairs: 5,
    longest: 2000,
  });
}

async function systemKeyring() {
  const world = await worldFor();
  await startBus(world);
  await startKeyring(world);
  await signedIn(world);
  measure('cached exec, system keyring', world, EXEC, { limit: build.exec, memory: build.memory });
  measure('  with the identity as a bare name', world, EXEC.toSpliced(2, 0, 'prod-admin'), { limit: build.exec });
  measure('  with --region', world, EXEC.toSpliced(2, 0, '--region=us-east-1'), {
    limit: build.exec,
  });
  await remembered(world);
  if (pathOf('aws')) {
    world.write('~/.aws/credentials', '[default]\naws_access_key_id = AKIA0\naws_secret_access_key = x\n');
    const baseline = ['aws', 'configure', 'export-credentials'];
    const exists = spawnSync('aws', baseline.slice(1), { env: world.env }).status === 0;
    if (exists) measure('  against aws configure export-credentials', world, EXEC, { baseline, pairs: 5 });
    else console.log('  this aws has no "configure export-credentials" to compare with');
  }
  const memory = Number.POSITIVE_INFINITY;
  measure('  with 2,000 identities', withIdentities(world, 2000), EXEC, { limit: build.many, memory });
  for (const count of [5000, 10_000, 20_000]) {
    measure(`  with ${count.toLocaleString('en')} identities`, withIdentities(world, count), EXEC, {
      pairs: 11,
      memory,
    });
  }
  for (const count of [2000, 20_000]) {
    measure(
      `validate, ${count.toLocaleString('en')} identities`,
      withIdentities(world, count),
      ['tfauth', 'validate'],
      { pairs: 3 },
    );
  }
}

async function measureBuild() {
  const world = await worldFor();
  rmSync(world.store, { recursive: true });
  await signedIn(world);
  measure('--version', world, ['tfauth', '--version'], { limit: build.version });
  const { env } = await holdRun(world, '-i prod-admin');
  const helper = /credential_process = (.*)/.exec(world.read(env.AWS_CONFIG_FILE))[1];
  measure('credential-process inside a run', world, ['sh', '-c', `exec ${helper}`], {
    env,
    baseline: ['sh', '-c', 'exec node -e 0'],
    limit: build.helper,
  });
  await shim();
  await steps();
  await stateMap();
  measure('cached exec, file keyring', world, EXEC, { pairs: 5, memory: Number.POSITIVE_INFINITY });
  if (KEYRING_PROGRAMS.every(pathOf)) await systemKeyring();
  else console.log(`The system keyring needs ${KEYRING_PROGRAMS.join(', ')}.`);
}

// The build has just written the executable, and a disk that is still busy with it holds up every run that writes.
spawnSync('sync');
try {
  console.log(`Median of ${PAIRS} pairs against node -e 0, on Node ${process.versions.node}`);
  for (const name of Object.keys(BUILDS)) {
    console.log(`\nThe ${name}`);
    build = BUILDS[name];
    if (!ONLY) await measureBuild();
    if (ONLY !== 'layers') await describeAmongStacks(worldFor);
    if (ONLY === 'stacks') continue;
    await againstTerragrunt(worldFor);
    await growth(worldFor);
  }
} finally {
  for (const step of cleanUps) await step();
}
