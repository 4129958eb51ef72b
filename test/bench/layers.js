// A graph of layers with real Terraform: against Terragrunt, and as it grows.

import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { reading } from '../rig/graph.js';
import { pathOf } from '../rig/programs.js';
import { median, run, show } from './timing.js';

const AT_ONCE = 6;
const AUTH = { identities: { dev: { kind: 'ambient', default: true } } };
const WAITS = `resource "terraform_data" "it" {
  triggers_replace = timestamp()
  provisioner "local-exec" { command = "sleep 2" }
}`;

/** Each reads the state of the one that is `width` before it. Terragrunt is told the same order, and fetches no outputs. */
function writeLayers(world, folder, count, width, body, forTerragrunt) {
  rmSync(world.path(folder), { recursive: true, force: true });
  for (let at = 0; at < count; at++) {
    const before = at >= width && `layer${at - width}`;
    const source = before ? reading(before) : '';
    world.write(`${folder}/layer${at}/main.tf`, `terraform {\n  backend "local" {}\n}\n${source}${body}\n`);
    const order = before ? `dependencies { paths = ["../${before}"] }` : '';
    if (forTerragrunt) world.write(`${folder}/layer${at}/terragrunt.hcl`, order);
  }
}

/** Terragrunt runs in a copy of each folder, so its states are given a place where the next layer finds them. */
function pinStates(world, folder, count) {
  for (let at = 0; at < count; at++) {
    const path = `${folder}/layer${at}/main.tf`;
    const text = world
      .read(path)
      .replace('"local" {}', `"local" { path = "${world.path(`${folder}/layer${at}/terraform.tfstate`)}" }`);
    world.write(path, text.replaceAll('$' + '{path.module}/..', world.path(folder)));
  }
}

export async function againstTerragrunt(worldFor) {
  if (!['terraform', 'terragrunt'].every(pathOf))
    return console.log('The rows on layers need terraform and terragrunt.');
  const world = await worldFor(AUTH);
  const env = { ...world.env, TG_TF_PATH: 'terraform' };
  const lines = {
    ours: `tfauth --chdir ours terraform deploy --all --parallel ${AT_ONCE}`,
    theirs: `terragrunt run --all --non-interactive --working-dir theirs --parallelism ${AT_ONCE} -- apply -auto-approve`,
  };
  const timePair = () => ['theirs', 'ours'].map((side) => run(world, lines[side].split(' '), env).milliseconds);
  const rounds = Array.from({ length: 5 }, () => {
    for (const side of ['ours', 'theirs']) {
      writeLayers(world, side, 24, AT_ONCE, WAITS, side === 'theirs');
      pinStates(world, side, 24);
    }
    spawnSync('sync');
    return { cold: timePair(), warm: timePair() };
  });
  for (const start of ['cold', 'warm']) {
    const pairs = rounds.map((round) => round[start]);
    const ratio = median(pairs.map(([theirs, ours]) => ours / theirs));
    show(`24 layers against Terragrunt, ${start}`, ratio, median(pairs.map(([, ours]) => ours)), { limit: 1 });
  }
}

/** The peak is read while tfauth runs, since it goes with the process. */
async function timeAndMemory(world, line) {
  const started = performance.now();
  const running = world.start(line);
  let kilobytes = 0;
  const timer = setInterval(() => {
    if (process.platform !== 'linux' || running.child.exitCode !== null) return;
    kilobytes = Number(
      /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${running.child.pid}/status`, 'utf8'))?.[1] ?? kilobytes,
    );
  }, 20);
  const { status, stderr } = await running.done;
  clearInterval(timer);
  if (status !== 0) throw new Error(`${line} failed: ${stderr.slice(-2000)}`);
  return { milliseconds: performance.now() - started, megabytes: Math.round((kilobytes * 1024) / 1e6) };
}

/** Ten times the layers may take ten times as long and as much memory, and a tenth more. */
export async function growth(worldFor) {
  if (!pathOf('terraform')) return;
  const world = await worldFor(AUTH);
  for (const count of [50, 500]) writeLayers(world, `of${count}`, count, 10, 'output "done" { value = true }');
  for (const [label, flag] of [
    ['checks', '--dry-run'],
    ['deploy', `--parallel ${AT_ONCE}`],
  ]) {
    const few = await timeAndMemory(world, `--chdir of50 terraform deploy --all ${flag}`);
    const many = await timeAndMemory(world, `--chdir of500 terraform deploy --all ${flag}`);
    const { milliseconds, megabytes } = many;
    show(`${label} of 500 layers against 50, time`, milliseconds / few.milliseconds, milliseconds, { limit: 11 });
    show('  memory', megabytes / few.megabytes, milliseconds, { limit: 11, megabytes });
  }
}
