import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { integration, threeClouds } from '../../rig/clouds.js';
import { isRunning, until } from '../../rig/process.js';
import { needs } from '../../rig/programs.js';
import { resourcesIn } from '../../rig/terraform.js';
import { samlChains, standard } from '../../rig/world.js';
import { CORE } from '../../simulated/aws/index.js';
import { json } from '../../simulated/replies.js';
import { OKTA_APP } from '../../simulated/saml/okta.js';
import { HOUR, heldApply, heldRun } from './held-runs.js';

const DOWN = { status: 503 };
const waitsFor = (name) => new RegExp(`is waiting for the credentials of ${name}\\b`);
const sentTo = (world, host) => world.cloud.requests.filter((request) => host.test(request.host)).length;

describe('a service that fails after the credentials have expired', { concurrency: 3 }, () => {
  test('does not cost an apply its state', needs('terraform'), async (t) => {
    const { world, bucket, started, expired, finish } = await heldApply(t);
    const apply = world.start('exec -- terraform apply -auto-approve');
    await started();
    const mend = world.cloud.fail(/^portal|^sts/, DOWN);
    await expired();
    finish();
    await apply.sees(/is waiting for the credentials of prod-admin.*HTTP 503/);
    mend();
    assert.equal((await apply.done).status, 0, apply.screen());
    assert.deepEqual(resourcesIn(bucket.get('main.tfstate')), ['slow']);
    assert.deepEqual([...bucket.keys()], ['main.tfstate']);
  });

  test('does not cost an apply its state when the warning has a stalled reader', needs('terraform'), async (t) => {
    const { world, bucket, started, expired, finish } = await heldApply(t);
    world.configure({ ...standard(), logs: { file: world.write('log', '') } });
    const filler = 'until [ -e started ]; do sleep 0.1; done; head -c 1000000 /dev/zero';
    const pager = String.raw`until [ -e scroll ]; do sleep 0.1; done; tr -d '\0'`;
    const line = `((${filler}) & tfauth exec -- terraform apply -auto-approve) 2>&1 | (${pager})`;
    const apply = world.launch(['sh', '-c', line]);
    await started();
    const mend = world.cloud.fail(/^portal|^sts/, DOWN);
    await expired();
    finish();
    await until(
      () => waitsFor('prod-admin').test(world.read('log')),
      () => `the warning in:\n${world.read('log')}`,
    );
    mend();
    await until(() => ![...bucket.keys()].some((key) => key.endsWith('.tflock')));
    assert.deepEqual(resourcesIn(bucket.get('main.tfstate')), ['slow']);
    world.write('scroll', '');
    assert.match((await apply.done).stdout, waitsFor('prod-admin'));
  });

  test('is waited out on every route, but not by whoami', async (t) => {
    const integrations = {
      eks: integration('aws/eks', 'base', { cluster: { name: 'main', region: 'us-east-1' } }),
      ecr: integration('aws/ecr', 'base', { registry: { account_id: CORE, region: 'us-east-1' } }),
    };
    const flags = '-i prod-admin -i base -i gcp -i azure';
    const { world, run, inside, ask } = await heldRun(t, flags, { ...threeClouds(), integrations }, (world) =>
      world.ok('login -i base'),
    );
    const mends = [
      world.cloud.fail(/^oidc/, 'reset'),
      world.cloud.fail(/^iamcredentials/, { status: 200, body: 'Welcome to the hotel' }),
      world.cloud.fail(/v2.0\/token/, json({ error: 'temporarily_unavailable' }, 400)),
    ];
    world.advance(2 * HOUR);
    const registry = `${CORE}.dkr.ecr.us-east-1.amazonaws.com`;
    const programs = [
      ask.aws(),
      world.run('kube-token --integration eks --identity base', inside),
      world.launch(['docker-credential-tfauth', 'get'], { ...inside, input: registry }).done,
    ];
    const requests = [ask.google(), ask.azure(), ask.azure('https://vault.azure.net')];
    for (const name of ['prod-admin', 'base', 'gcp', 'azure']) await run.sees(waitsFor(name));
    await world.fails(69, 'whoami -i gcp', inside);
    for (const mend of mends) mend();
    for (const { status, screen } of await Promise.all(programs)) assert.equal(status, 0, screen);
    for (const reply of await Promise.all(requests)) assert.equal(reply.status, 200, await reply.text());
    assert.equal(run.screen().match(/is waiting for/g).length, 4);
    world.assertNoSecretIn(run.stderr);
  });

  test('is asked once for all clients, and no more when they have gone', async (t) => {
    const { world, run, ask } = await heldRun(t, '-i gcp');
    world.cloud.fail(/^oauth2/, { status: 200, body: 'Welcome to the hotel' });
    world.advance(2 * HOUR);
    const clients = new AbortController();
    const requests = Array.from({ length: 20 }, () => ask.google(clients.signal).catch(() => 'gone'));
    await run.sees(waitsFor('gcp'));
    // Each client may cause one attempt as it arrives. By the first long pause they are all there, and share the next.
    let shared = -1;
    while (shared !== sentTo(world, /^oauth2/)) {
      shared = sentTo(world, /^oauth2/);
      await sleep(1500);
    }
    await until(() => sentTo(world, /^oauth2/) > shared);
    clients.abort();
    assert.deepEqual([...new Set(await Promise.all(requests))], ['gone']);
    // Only time can show that nothing more is sent. This is longer than the longest pause.
    await sleep(5500);
    assert.equal(sentTo(world, /^oauth2/), shared + 1);
  });

  test('is not waited for by a helper whose client has given up, nor once the sign-in has ended', async (t) => {
    const { world, run, inside, ask } = await heldRun(t, '-i prod-admin');
    const mend = world.cloud.fail(/^oidc/, DOWN);
    world.advance(2 * HOUR);
    // Go's SDK kills only the shell, and then waits for the helper to close its output.
    const shell = world.launch(['sh', '-c', 'tfauth credential-process -i prod-admin & echo $!; wait'], inside);
    const [helper] = await shell.sees(/\d+/);
    await run.sees(waitsFor('prod-admin'));
    const staying = ask.aws();
    shell.child.kill('SIGKILL');
    await until(() => !isRunning(helper));
    world.aws.sso.endSessions();
    mend();
    assert.equal((await staying).status, 75);
  });

  test('does not end a SAML sign-in whose password it never judged', async (t) => {
    const okta = { driver: 'Okta', url: OKTA_APP, username: 'alice', password: 'hunter2' };
    const { world, run, ask } = await heldRun(t, '-i admin', samlChains(okta), ({ cloud }) => {
      cloud.idp.password = okta.password;
    });
    // Okta has forgotten the run's cookie, so the renewal takes the password.
    const { idp } = world.cloud;
    const [{ hasSession }, passwords] = [idp, world.cloud.count('Password')];
    idp.hasSession = (request) => world.cloud.count('Password') > passwords && hasSession(request);
    const mend = world.cloud.fail(/authn/, DOWN);
    world.advance(24 * HOUR);
    const helper = ask.aws('admin');
    await run.sees(waitsFor('admin'));
    mend();
    const { status, screen } = await helper;
    assert.equal(status, 0, screen);
  });

  test("is waited out where it is a container's agent, which the AWS SDK asks", async (t) => {
    let down = false;
    const auth = { identities: { task: { kind: 'aws/ambient' } } };
    const { world, run, ask } = await heldRun(t, '-i task', auth, async ({ aws, env }) => {
      const agent = createServer((_, response) => {
        if (down) return response.writeHead(503).end();
        const keys = aws.issueKeys(`arn:aws:sts::${CORE}:assumed-role/task/1`, 3600, { kind: 'role' });
        const { accessKeyId: AccessKeyId, secretAccessKey: SecretAccessKey, sessionToken: Token } = keys;
        response.end(JSON.stringify({ AccessKeyId, SecretAccessKey, Token, Expiration: new Date(keys.expiresAt) }));
      });
      await once(agent.listen(0, '127.0.0.1'), 'listening');
      t.after(() => agent.close().closeAllConnections());
      env.AWS_CONTAINER_CREDENTIALS_FULL_URI = `http://127.0.0.1:${agent.address().port}/task`;
    });
    down = true;
    world.advance(2 * HOUR);
    const helper = ask.aws('task');
    await run.sees(waitsFor('task'));
    down = false;
    assert.equal((await helper).status, 0);
  });

  test('does not stop the renewals that follow', async (t) => {
    const { world, ask } = await heldRun(t, '-i prod-admin', undefined, (world) => {
      world.aws.lifetimes.keys = 2;
    });
    let refusedAt = 0;
    const mend = world.cloud.fail(/^sts/, () => {
      refusedAt = world.cloud.now();
      return { status: 403 };
    });
    const isAdmin = ({ arn }) => arn.includes('assumed-role/Admin/');
    const lastExpiry = () => Math.max(...[...world.aws.keys.values()].filter(isAdmin).map((keys) => keys.expiresAt));
    await until(() => refusedAt > 0 && world.cloud.now() > lastExpiry() + 1000);
    mend();
    assert.equal((await ask.aws()).status, 0);
    const renewals = world.cloud.count('AssumeRole');
    await until(() => world.cloud.count('AssumeRole') > renewals);
  });
});
