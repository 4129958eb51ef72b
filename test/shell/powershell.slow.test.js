import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { bound } from '../rig/guard.js';
import { blocksOf, read } from '../rig/manual.js';
import { needs } from '../rig/programs.js';
import { createWorld, role, standard } from '../rig/world.js';
import { DEV } from '../simulated/aws/index.js';

const HOSTILE = {
  CODE: `it's "quoted" $(New-Item ran) \`n $HOME @(1); New-Item ran # <#`,
  TYPOGRAPHIC: [...'\u2018\u2019\u201A\u201B\u201C\u201D'].map((quote) => `${quote}; New-Item ran; ${quote}`).join(' '),
  LINES: "first\n\n'@\nNew-Item ran\n",
  SLASH: 'C:\\new\\',
  WIDE: `é😀 ${'long '.repeat(100)}`,
};
const PRINT = `& '${process.execPath}' -p 'JSON.stringify(process.env)'`;

const load = (flags) => `tfauth env ${flags} --format powershell | Out-String | Invoke-Expression`;
const pick = (env, names) => Object.fromEntries(names.map((name) => [name, env[name]]));

async function powershellWorld(t, values = HOSTILE) {
  const world = await createWorld(
    t,
    standard({ dev: role('Admin', DEV), odd: { ...role(), env: values }, denied: role('Nobody') }),
  );
  /** Runs the lines, and gives each line of JSON that they print. */
  world.pwsh = async (lines, env) => {
    const { status, stdout, screen } = await world.launch(['pwsh', '-Command', lines.join('\n')], { env }).done;
    assert.equal(status, 0, screen);
    return stdout.match(/^[{"].*/gm).map((line) => JSON.parse(line));
  };
  return world;
}

describe('PowerShell', { concurrency: 2, ...needs('pwsh') }, () => {
  test('gets hostile values unchanged, and runs none of them', async (t) => {
    const world = await powershellWorld(t);
    const [env] = await world.pwsh([load('-i odd --login'), PRINT]);
    assert.deepEqual([pick(env, Object.keys(HOSTILE)), world.exists('ran')], [HOSTILE, false]);
  });

  test('keeps a carriage return in a value', async (t) => {
    const world = await powershellWorld(t, { VALUE: 'a\rb\r\nc' });
    const [env] = await world.pwsh([load('-i odd --login'), PRINT]);
    assert.equal(env.VALUE, 'a\rb\r\nc');
  });

  test('runs no value where it reads tfauth’s output in a Windows code page', async (t) => {
    const world = await powershellWorld(t, { VALUE: 'Ñ; New-Item ran; #' });
    const [env] = await world.pwsh([
      '[Console]::OutputEncoding = [Text.Encoding]::GetEncoding(1252)',
      load('-i odd --login'),
      PRINT,
    ]);
    assert.deepEqual([env.TFAUTH_IDENTITY, world.exists('ran')], ['odd', false]);
  });

  test('becomes the identity by the manual’s line, and loses stale variables', async (t) => {
    const world = await powershellWorld(t);
    const [line] = /^tfauth env .*/m.exec(blocksOf(read('docs/windows-and-macos.md'), 'powershell')[0].code);
    await world.ok('login -i dev');
    const [env] = await world.pwsh([line, PRINT], { AWS_PROFILE: 'stale', AWS_SECURITY_TOKEN: 'stale' });
    const { arn, secretAccessKey } = world.aws.keys.get(env.AWS_ACCESS_KEY_ID);
    assert.deepEqual(
      [arn, secretAccessKey, env.AWS_PROFILE, env.AWS_SECURITY_TOKEN],
      [`arn:aws:sts::${DEV}:assumed-role/Admin/tfauth-tester`, env.AWS_SECRET_ACCESS_KEY, undefined, undefined],
    );
  });

  test('is led back by --unset to before the first identity', async (t) => {
    const world = await powershellWorld(t);
    const [before, during, after] = await world.pwsh(
      [PRINT, load('-i odd --login'), load('-i dev'), PRINT, load('--unset'), PRINT],
      { AWS_PROFILE: HOSTILE.TYPOGRAPHIC, AWS_REGION: 'eu-west-2' },
    );
    assert.deepEqual([during.TFAUTH_IDENTITY, during.CODE], ['dev', undefined]);
    assert.deepEqual(after, before);
  });

  test('gets an error from a failed env, and keeps no earlier identity', async (t) => {
    const world = await powershellWorld(t);
    const [error, env] = await world.pwsh(
      [load('--login'), `try { ${load('-i denied')} } catch { ConvertTo-Json "$_" }`, PRINT],
      { AWS_PROFILE: 'prod' },
    );
    assert.deepEqual(
      [error, env.AWS_ACCESS_KEY_ID, env.AWS_PROFILE, env.TFAUTH_IDENTITY],
      ['tfauth env failed with status 77', undefined, undefined, undefined],
    );
  });

  test('under tfauth shell is the identity, and gives its status back', needs('aws'), async (t) => {
    const world = await powershellWorld(t);
    const script = 'aws sts get-caller-identity --query Account --output text; exit 3';
    const { stdout } = await world.fails(3, ['shell', '-i', 'dev', '--shell', 'pwsh', '--', '-Command', script]);
    assert.equal(stdout, `${DEV}\n`);
  });

  test('under tfauth shell has the guard before Terraform', needs('terraform'), async (t) => {
    const world = await createWorld(t, {
      identities: { dev: bound({ workspace: 'dev' }), prod: bound({ workspace: 'prod' }) },
    });
    const script = 'terraform workspace show; terraform workspace select prod; exit $LASTEXITCODE';
    const { stdout, stderr } = await world.fails(77, [
      'shell',
      '-i',
      'dev',
      '--shell',
      'pwsh',
      '--',
      '-Command',
      script,
    ]);
    assert.equal(stdout, 'dev\n');
    assert.match(stderr, /refused: the workspace prod/);
  });
});
