// What `aws-config` does to the user's file.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import {
  findBlocks,
  linesOf,
  withBlock,
  withoutBlock,
} from '../../dist/library/src/integrations/aws-profiles/markers.js';
import { threeClouds } from '../rig/clouds.js';
import { BASE, createWorld, role, SSO, standard } from '../rig/world.js';
import { DEV } from '../simulated/aws/index.js';

const CONFIG = '~/.aws/config';
const namesIn = (text) => [...text.matchAll(/^\[profile (.*)\]/gm)].map(([, name]) => name);
const bytesOf = (world, path = CONFIG) => fs.readFileSync(world.path(path), 'latin1');
const edit = (world, change) => world.write(CONFIG, change(world.read(CONFIG)));

describe('aws-config', { concurrency: 3 }, () => {
  test('prints a profile for each AWS identity and alias, and touches nothing', async (t) => {
    const local = { ...role('Admin', DEV, undefined, { region: 'eu-west-2' }), alias: 'sandbox' };
    const odd = { kind: 'aws/user', spec: { endpoint_url: 'http://127.0.0.1:4566' } };
    const world = await createWorld(t, threeClouds({ local, 'a] #b': odd, broken: { kind: 'aws/assume-role' } }));
    const { stdout, stderr } = await world.ok('aws-config --prefix x-');
    assert.deepEqual(namesIn(stdout), ['x-base', 'x-prod-admin', 'x-local', 'x-a---b', 'x-sandbox']);
    assert.match(stdout, /^\[profile x-base]\nregion = us-east-1\ncredential_process = .* --identity=base /m);
    assert.match(stdout, /^\[profile x-sandbox]\nregion = eu-west-2\n.* --identity=local /m);
    assert.match(stdout, /^endpoint_url = http:\/\/127.0.0.1:4566\n.* --identity=a\\]\\ \\#b /m);
    assert.match(stderr, /no profile for broken\n/);
    assert.deepEqual([world.exists(CONFIG), world.cloud.calls], [false, []]);
    await world.fails(64, ['aws-config', '--prefix', 'x]\n[default']);
  });

  test('leaves every other byte, through a link, and takes all of its own out again', async (t) => {
    const world = await createWorld(t);
    const own = '\xEF\xBB\xBF# caf\xE9\r\n[profile mine] ; note\r\ns3 =\r\n  addressing_style = path';
    const target = world.write('~/dotfiles/aws', Buffer.from(own, 'latin1'), 0o640);
    fs.mkdirSync(world.path('~/.aws'));
    fs.symlinkSync(target, world.path(CONFIG));
    await world.ok('aws-config --write');
    const written = bytesOf(world, target);
    assert.ok(written.startsWith(`${own}\r\n# BEGIN tfauth v1 ${world.project}\r\n`));
    assert.doesNotMatch(written, /[^\r]\n/);
    assert.deepEqual([fs.readlinkSync(world.path(CONFIG)), fs.statSync(target).mode & 0o777], [target, 0o640]);
    await world.ok('aws-config --write');
    assert.equal(bytesOf(world), written);
    fs.rmSync(world.path('tfauth.yaml'));
    await world.ok('aws-config --remove');
    assert.equal(bytesOf(world), own);
  });

  test('any file is the same again once the blocks of two projects have come and gone', () => {
    const texts = fc
      .array(fc.constantFrom('[a]', 'k = v', '# c', '\xFF', ' ', '\n', '\r\n'))
      .map((all) => all.join(''));
    const put = (text, project) => withBlock(linesOf(text), undefined, project, ['x']);
    function take(text, project) {
      const lines = linesOf(text);
      return withoutBlock(
        lines,
        findBlocks(lines, '').find((block) => block.project === project),
      );
    }
    const roundTrip = (text, [first, second]) => take(take(put(put(text, '/a'), 'C:\\é=%3A '), first), second) === text;
    const orders = fc.constantFrom(['/a', 'C:\\é=%3A '], ['C:\\é=%3A ', '/a']);
    fc.assert(fc.property(texts, orders, roundTrip), { seed: 1, numRuns: 500 });
  });

  test('drops what is gone, and keeps the settings that were added to what stays', async (t) => {
    const world = await createWorld(t);
    await world.ok('aws-config --write');
    edit(world, (text) => `${text.replace('[profile base]\n', '$&output = text\n')}[profile later]\n`);
    world.configure({ providers: { sso: SSO }, identities: { base: BASE, dev: role('Admin', DEV) } });
    assert.match((await world.ok('aws-config --write')).stderr, /dropped prod-admin\n/);
    assert.deepEqual(namesIn(world.read(CONFIG)), ['base', 'dev', 'later']);
    assert.match(world.read(CONFIG), /--identity=base .*\noutput = text\n/);
  });

  test('skips and names what the user or another project has already', async (t) => {
    const world = await createWorld(t, standard({ dev: role('Admin', DEV) }));
    world.write(CONFIG, '[profile  "base"]\n');
    world.write('~/.aws/credentials', '[dev]\naws_access_key_id = AKIA0\n');
    const { stderr } = await world.ok('aws-config --write');
    assert.match(stderr, /skipped dev, since .*credentials has them already/);
    assert.match(stderr, /skipped base, since .*config has them already/);
    const first = world.read(CONFIG);

    world.write('../other/tfauth.yaml', { auth: standard() });
    const other = await world.ok('aws-config --write', { cwd: '../other' });
    assert.ok(other.stderr.includes(`has them for ${world.project} already`), other.stderr);
    await world.ok('aws-config --write --prefix other-', { cwd: '../other' });
    assert.deepEqual(namesIn(world.read(CONFIG)).slice(1), ['prod-admin', 'other-base', 'other-prod-admin']);
    await world.ok('aws-config --remove', { cwd: '../other' });
    assert.equal(world.read(CONFIG), first);
  });

  test('changes nothing where the markers are damaged, or hold what is not its own', async (t) => {
    const world = await createWorld(t);
    await world.ok('aws-config --write');
    const sound = world.read(CONFIG);
    for (const [damaged, expected] of [
      [`${sound.replace(/# END.*\n/, '')}[profile mine]\n`, /config:1: tfauth's BEGIN marker has no END/],
      [sound.replace(/# BEGIN.*\n/, ''), /END marker has no BEGIN/],
      [sound.replace(/(# END.*)project/, '$1other'), /BEGIN marker has no END/],
      [sound + sound, /begin a second time/],
      [sound.replaceAll(' v1 ', ' v2 '), /of a later tfauth/],
      [sound.replace('# END', '[profile mine]\n$&'), /config:12: this line is among tfauth's profiles/],
      [sound.replace('# END', 'aws_secret_access_key = hunter2\n$&'), /config:12: this line is among/],
      [`${sound}role_arn = mine\n`, /config:13: this line is among/],
      [Buffer.from(`\uFEFF${sound}`, 'utf16le').toString('latin1'), /is not UTF-8/],
    ]) {
      world.write(CONFIG, Buffer.from(damaged, 'latin1'));
      for (const flag of ['--write', '--remove']) {
        const { stderr } = await world.fails(78, ['aws-config', flag]);
        assert.match(stderr, expected);
        assert.doesNotMatch(stderr, /hunter2/);
      }
      assert.equal(bytesOf(world), damaged);
    }
  });

  test("writes to the user's AWS_CONFIG_FILE, also from inside a run, but only to a plain file", async (t) => {
    const world = await createWorld(t);
    await world.ok('exec -- tfauth aws-config --write', { env: { AWS_CONFIG_FILE: world.path('~/new/aws') } });
    assert.deepEqual(namesIn(world.read('~/new/aws')), ['base', 'prod-admin']);
    await world.sh('mkfifo pipe');
    const { stderr } = await world.fails(78, 'aws-config --write', { env: { AWS_CONFIG_FILE: 'pipe' } });
    assert.match(stderr, /is not a plain file/);
  });

  test('follows what the portal offers, and drops nothing while it cannot ask', async (t) => {
    const world = await createWorld(t, {
      providers: { sso: { ...SSO, auto_provision_identities: true } },
      identities: { base: BASE, 'core-identity/ReadOnly': { protected: true } },
    });
    await world.ok('aws-config --write');
    assert.ok(namesIn(world.read(CONFIG)).includes('core-identity/ReadOnly'));
    world.aws.accounts[0].roles.pop();
    assert.match((await world.ok('aws-config --write')).stderr, /you lack the role core-identity\/ReadOnly/);
    const listed = world.read(CONFIG);
    assert.doesNotMatch(listed, /ReadOnly/);

    await world.ok('logout --all');
    fs.rmSync(`${world.data}/discovered`, { recursive: true, force: true });
    const { stderr } = await world.ok('aws-config --write', { env: { BROWSER: '' } });
    assert.match(stderr, /some identities may be missing/);
    assert.equal(world.read(CONFIG), listed);
  });
});
