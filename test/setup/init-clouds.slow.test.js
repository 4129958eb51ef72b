import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { ADC_FILE, createCloudWorld } from '../rig/clouds.js';
import { answerAll, NO_OTHER, runInit } from '../rig/init.js';
import { needs } from '../rig/programs.js';
import { createWorld } from '../rig/world.js';
import { OTHER_SUBSCRIPTION, OTHER_TENANT, SUBSCRIPTION, TENANT } from '../simulated/azure/index.js';
import { DEPLOYER } from '../simulated/google/index.js';

const GOOGLE = [/How do you sign in/, 'default credentials', 'pick'];

async function accountsOf(world) {
  assert.equal((await world.ok('validate')).stderr, '');
  const identities = Object.entries((await world.json('list -f json')).identities);
  return Object.fromEntries(identities.map(([name, each]) => [name + (each.default ? '*' : ''), each.account]));
}

describe('init on Google Cloud and Azure', { concurrency: 2, ...needs('script') }, () => {
  test('lists every page of what is alive, and takes both clouds in one run', async (t) => {
    const world = await createCloudWorld(t, null);
    world.azure.subscriptions[1].displayName = 'Zürich: "#1"\n\u001b]0;title\u0007';
    world.azure.subscriptions.push({ subscriptionId: TENANT, displayName: 'Ended', state: 'Disabled' });
    const init = world.terminal(['init']);
    await answerAll(init, [
      GOOGLE,
      [/Your default project/, 'Development', 'pick'],
      [/act as in acme-dev/],
      [/A name for/],
      [/beside acme-dev\?/, 'acme-prod', 'pick'],
      [/act as in acme-prod/, DEPLOYER],
      [/A name for.*acme-prod/],
      [/beside acme-dev, acme-prod.*❯ No/s],
      [/Add another/, 'your browser', 'pick'],
      [/Tenant/, TENANT],
      [/Which subscription/, 'Zürich', 'pick'],
      [/A name for.*zurich/],
      [/beside zurich.*❯ No/s],
      [/beside zurich.*Add another.*❯ No/s],
    ]);
    const { screen, stdout } = await init.done;
    assert.doesNotMatch(screen, /acme-old|Ended/);
    assert.ok(!stdout.includes('\u001b]0;'));
    assert.match(screen, /Next, run: tfauth whoami --verify\n.*tfauth whoami --verify -i zurich-1-0-title/);
    assert.deepEqual(await accountsOf(world), {
      'acme-dev*': 'acme-dev',
      'acme-prod': 'acme-prod',
      'zurich-1-0-title': OTHER_SUBSCRIPTION,
    });
    await world.ok('whoami --verify -i zurich-1-0-title');
    assert.equal(world.cloud.opened.length, 1);
  });

  test('tries again once gcloud has signed in, and names a quota project that is demanded', async (t) => {
    const world = await createWorld(t, null);
    world.google.needsQuotaProject = true;
    const init = world.terminal(['init']);
    await answerAll(init, [GOOGLE]);
    await init.sees(/What now.*❯ Try again, after "gcloud auth application-default login"/s);
    world.write(ADC_FILE, JSON.stringify({ ...world.google.userFile(), quota_project_id: 'acme-core' }));
    await answerAll(init, [
      [/What now/],
      [/Your default project/, 'not listed', 'pick'],
      [/Project id/, 'hidden'],
      [/act as/],
      [/A name for/],
      [/beside hidden.*❯ No/s],
      [NO_OTHER],
    ]);
    await init.done;
    assert.deepEqual(await accountsOf(world), { 'hidden*': 'hidden' });
  });

  test('takes typed ids where the list is refused or empty', async (t) => {
    const world = await createCloudWorld(t, null);
    world.google.needsQuotaProject = true;
    await runInit(world, [
      GOOGLE,
      [/refused to list the projects.*set-quota-project.*What now/s, 'Type', 'pick'],
      [/Project id/, 'acme'],
      [/act as/],
      [/A name for/],
      [/Add another/, 'your browser', 'pick'],
      [/Tenant/, OTHER_TENANT],
      [/No subscription could be listed/, 'Type a sub', 'pick'],
      [/Subscription id \(/, SUBSCRIPTION],
      [/A name for.*dev/],
      [/Subscription id \(.*Add another.*❯ No/s],
    ]);
    assert.deepEqual(await accountsOf(world), { 'acme*': 'acme', dev: SUBSCRIPTION });
  });
});
