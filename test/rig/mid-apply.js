// A project whose first layer stops in the middle of its apply until the test lets it go on.

import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { DEV } from '../simulated/aws/index.js';
import { isRunning, killGroup, until } from './process.js';
import { resourcesIn } from './terraform.js';
import { BASE, createWorld, role, SSO } from './world.js';

const KEY_SECONDS = 300;
/** Longer than tfauth ever takes to relay a signal. Only the search for a second interrupt depends on it. */
const SLOW_SAVE_MS = 1500;

const backend = (key) => `terraform {
  backend "s3" {
    bucket = "state"
    key = "${key}"
    region = "us-east-1"
    use_lockfile = true
  }
}`;

const WAIT = "trap '' USR2 ALRM; until [ -e ~/go ]; do echo waiting; echo >> ~/ticks; sleep 0.1; done";
const FIRST = `${backend('first')}
resource "terraform_data" "made" {}
resource "terraform_data" "slow" {
  depends_on = [terraform_data.made]
  provisioner "local-exec" {
    command = "if [ -e ~/terraform.pid ]; then touch ~/next; else echo $PPID > ~/terraform.pid; ${WAIT}; fi"
  }
}`;
const NEXT = `${backend('next')}
resource "terraform_data" "next" {
  provisioner "local-exec" { command = "touch ~/next" }
}`;

export const APPLY_AND_MORE = 'terraform apply -auto-approve; touch ~/next';

function writeProject(world, isGuarded) {
  const identity = (name) => ({ ...role('Admin', DEV), terraform: isGuarded ? { workspace: name } : undefined });
  const inFirst = { identity: 'dev', working_directory: '1-first' };
  world.write('tfauth.yaml', {
    auth: { providers: { sso: SSO }, identities: { base: BASE, dev: identity('default'), dev2: identity('dev2') } },
    workflows: {
      release: { ...inFirst, steps: [APPLY_AND_MORE, 'touch ~/next'].map((command) => ({ type: 'shell', command })) },
    },
    commands: [{ name: 'ship', ...inFirst, steps: ['terraform apply -auto-approve | cat; echo', 'touch ~/next'] }],
  });
  world.write('1-first/main.tf', FIRST);
  world.write('1-first/Makefile', `all:\n\t${APPLY_AND_MORE}\n`);
  world.write('2-next/main.tf', NEXT);
}

/**
 * Unless `keysAreCached`, tfauth's clock and the cloud's run behind Terraform's. Terraform then takes all keys for expired,
 * and asks tfauth before each request, so that it saves its state only while it is served.
 */
export async function createApplyWorld(t, { isGuarded = true, keysAreCached = false } = {}) {
  const world = await createWorld(t, null);
  const bucket = world.aws.createBucket('state', DEV);
  writeProject(world, isGuarded);
  world.write('~/ticks', '');
  if (!keysAreCached) {
    world.aws.lifetimes.keys = KEY_SECONDS;
    world.advance(-1.2 * KEY_SECONDS * 1000);
  }
  Object.assign(world.env, { TF_LOG_CORE: 'warn', TF_LOG_PATH: world.path('~/terraform.log') });

  function pidIn(name) {
    const pid = Number(world.read(`~/${name}.pid`));
    // A signal to 0 would go to the tests themselves.
    assert.ok(pid > 0, `no process id for ${name}`);
    return pid;
  }
  const ticks = () => world.read('~/ticks').length;
  const ownGroups = [];
  function saveSlowly() {
    world.isSaving = true;
    return sleep(SLOW_SAVE_MS);
  }
  t.after(() => {
    for (const pid of ownGroups) killGroup(pid);
  });

  return Object.assign(world, {
    bucket,
    expireKeys: () => world.advance(1.2 * KEY_SECONDS * 1000),
    /** Writes a script that becomes tfauth, and returns the line that starts it. */
    script: (words) => `sh ${world.write('~/start.sh', `echo $$ > ~/tfauth.pid; exec tfauth ${words}`)}`,
    async reachesMiddle(run, { hasOwnPids } = {}) {
      await until(
        () => ticks() > 0 || (run.ended && assert.fail(run.screen())),
        () => `the apply to start:\n${run.screen()}`,
      );
      world.cloud.fail(/^state\.s3.*\/first /, saveSlowly, 1);
      const pids = { tfauth: pidIn('tfauth'), terraform: pidIn('terraform') };
      // The ids of another namespace mean other processes here.
      if (!hasOwnPids) ownGroups.push(pids.tfauth);
      return pids;
    },
    /** Lets the apply finish, once it has shown that it lives and prints. */
    async goesOn({ terraform }) {
      const wanted = ticks() + 10;
      await until(() => ticks() >= wanted || !isRunning(terraform));
      world.write('~/go', '');
    },
    outcome: () => ({
      saved: resourcesIn(bucket.get('first')),
      locks: [...bucket.keys()].filter((key) => key.endsWith('.tflock')),
      aborted: /forcefully canceled/.test(world.read('~/terraform.log')),
      wentOn: world.exists('~/next'),
    }),
  });
}

export const INTERRUPTED = { saved: ['made'], locks: [], aborted: false, wentOn: false };
export const FINISHED = { saved: ['made', 'slow'], locks: [], aborted: false };
