// A scratch machine for one test: its own HOME, project, environment and simulated clouds.

import assert from 'node:assert/strict';
import { randomBytes, scryptSync } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { dump } from 'js-yaml';
import { seal } from '../../dist/library/src/store/seal.js';
import { authorityPem } from '../simulated/authority.js';
import { PROD } from '../simulated/aws/index.js';
import { startCloud } from '../simulated/index.js';
import { EXECUTABLE } from './executable.js';
import { isRunning, killGroup, launch, until } from './process.js';
import { pathOf } from './programs.js';

export const REPOSITORY = resolve(import.meta.dirname, '../..');
export const PASSWORD = 'correct horse battery';

export const SSO = {
  kind: 'aws/iam-identity-center',
  region: 'us-east-1',
  start_url: 'https://acme.awsapps.com/start',
};
export const BASE = {
  kind: 'aws/permission-set',
  via: { provider: 'sso' },
  principal: { name: 'AdminAccess', account: { name: 'core-identity' } },
};

export const GITHUB = { kind: 'github/oidc', region: 'us-east-1' };

export const role = (name = 'Admin', account = PROD, via = { identity: 'base' }, principal = {}) => ({
  kind: 'aws/assume-role',
  via,
  principal: { assume_role: `arn:aws:iam::${account}:role/${name}`, ...principal },
});

/** A portal, a permission set, and a role chained on it; more identities may be added or swapped in. */
export const standard = (identities = {}, providers = {}) => ({
  providers: { sso: SSO, ...providers },
  identities: { base: BASE, 'prod-admin': { ...role(), default: true }, ...identities },
});

/** A SAML provider with two roles that it grants, and one that it does not. */
export const samlChains = (provider) => ({
  providers: { idp: { kind: 'aws/saml', region: 'us-east-1', ...provider } },
  identities: {
    admin: role('Admin', PROD, { provider: 'idp' }),
    audit: role('Audit', PROD, { provider: 'idp' }, { duration: '4h' }),
    other: role('Other', PROD, { provider: 'idp' }),
  },
});

export function filesUnder(folder) {
  if (!fs.existsSync(folder)) return [];
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return filesUnder(path);
    return entry.isFile() ? [path] : [];
  });
}

/** A key file states its own scrypt cost. A low one spares each of a thousand runs a third of a second. */
function cheapKeyFile() {
  const cost = { N: 16, r: 1, p: 1 };
  const salt = randomBytes(16);
  const key = seal(scryptSync(PASSWORD, salt, 32, cost), 'key', randomBytes(32)).toString('base64');
  return JSON.stringify({ version: 1, scrypt: { ...cost, salt: salt.toString('base64') }, key });
}

/** Node's folder may hold other copies of the outside programs, so it comes first only where PATH has another Node. */
function nodeFolders() {
  const found = pathOf('node');
  return EXECUTABLE || (found && fs.realpathSync(found) === process.execPath) ? [] : [dirname(process.execPath)];
}

function scratchEnvironment(root, cloud) {
  const authority = join(root, 'authority.pem');
  return {
    PATH: [join(root, 'bin'), ...nodeFolders(), process.env.PATH].join(delimiter),
    HOME: join(root, 'home'),
    TMPDIR: join(root, 'tmp'),
    USER: 'tester',
    LANG: 'C.UTF-8',
    TERM: 'xterm',
    SHELL: '/bin/sh',
    BROWSER: join(root, 'browser'),
    SIMULATED_CLOUD: cloud.proxyUrl,
    HTTPS_PROXY: cloud.proxyUrl,
    HTTP_PROXY: cloud.proxyUrl,
    SSL_CERT_FILE: authority,
    AWS_CA_BUNDLE: authority,
    TFAUTH_KEYRING_TYPE: 'file',
    TFAUTH_KEYRING_PASSWORD: PASSWORD,
    AWS_EC2_METADATA_DISABLED: 'true',
    CHECKPOINT_DISABLE: '1',
    CLOUDSDK_CORE_CHECK_GCE_METADATA: 'false',
    CLOUDSDK_COMPONENT_MANAGER_DISABLE_UPDATE_CHECK: 'true',
    CLOUDSDK_CORE_CUSTOM_CA_CERTS_FILE: authority,
    AZURE_CORE_COLLECT_TELEMETRY: 'false',
    HELMFILE_UPGRADE_NOTICE_DISABLED: 'true',
    POWERSHELL_TELEMETRY_OPTOUT: '1',
    POWERSHELL_UPDATECHECK: 'Off',
    GCE_METADATA_HOST: '127.0.0.1:9',
    // gcloud and Google's Python library look for a metadata server under these names, and past any proxy.
    GCE_METADATA_ROOT: '127.0.0.1:9',
    GCE_METADATA_IP: '127.0.0.1:9',
    TF_IN_AUTOMATION: '1',
    TF_INPUT: '0',
    // Under another name until here, so that the tests' own processes write no counts.
    ...(process.env.TEST_COVERAGE && { NODE_V8_COVERAGE: process.env.TEST_COVERAGE }),
  };
}

/** The variables by which Node, and the Bun inside the executable, load a script first. */
export const preloading = (path) => ({
  NODE_OPTIONS: `--require ${JSON.stringify(path)}`,
  BUN_OPTIONS: `--preload=${path}`,
});

const shellWord = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** `t` is a test, or anything else with `after`. `auth` becomes the project's tfauth.yaml. */
export async function createWorld(t, auth = standard()) {
  const root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'tfauth-test-')));
  const cloud = await startCloud();
  const started = [];
  const env = scratchEnvironment(root, cloud);
  const project = join(root, 'project');
  const data = join(env.HOME, '.local/share/tfauth');
  const world = {
    root,
    project,
    home: env.HOME,
    data,
    store: join(data, 'file'),
    env,
    cloud,
    aws: cloud.aws,
    google: cloud.google,
    azure: cloud.azure,
  };

  world.path = (path) => (path.startsWith('~/') ? join(env.HOME, path.slice(2)) : resolve(project, path));
  world.read = (path) => fs.readFileSync(world.path(path), 'utf8');
  world.exists = (path) => fs.existsSync(world.path(path));
  world.write = (path, content, mode) => {
    const text =
      typeof content === 'string' || Buffer.isBuffer(content)
        ? content
        : dump(content, { skipInvalid: true, noRefs: true });
    fs.mkdirSync(dirname(world.path(path)), { recursive: true });
    fs.writeFileSync(world.path(path), text, { mode });
    return world.path(path);
  };
  world.configure = (block) => world.write('tfauth.yaml', { auth: block });
  /** Puts a shell script on PATH. */
  world.program = (name, script) => world.write(join(root, 'bin', name), `#!/bin/sh\n${script}\n`, 0o755);
  /** Puts a version such as `terraform-1.5.7` on PATH under the program's own name. */
  world.use = (program) => fs.symlinkSync(pathOf(program), join(root, 'bin', program.replace(/-[\d.]+$/, '')));

  world.launch = (line, { cwd = '.', env: extra, input } = {}) => {
    const running = launch(line, { cwd: world.path(cwd), env: { ...env, ...extra }, input });
    started.push(running);
    return running;
  };
  const words = (args) => (typeof args === 'string' ? args.split(' ') : args);
  world.start = (args, options) => world.launch(['tfauth', ...words(args)], options);
  world.run = (args, options) => world.start(args, options).done;
  world.sh = (script, options) => world.launch(['sh', '-ec', script], options).done;
  /** Runs tfauth on a real pseudo-terminal. A string is a whole shell line. */
  world.terminal = (args, { columns = 120, ...options } = {}) => {
    const line = typeof args === 'string' ? args : `exec ${['tfauth', ...args].map(shellWord).join(' ')}`;
    return world.launch(['script', '-qefc', `stty cols ${columns} rows 40; ${line}`, '/dev/null'], {
      ...options,
      input: null,
    });
  };
  world.fails = async (status, args, options) => {
    const result = await world.run(args, options);
    assert.equal(result.status, status, `tfauth ${words(args).join(' ')} gave ${result.status}:\n${result.screen}`);
    assert.doesNotMatch(result.stderr, /\(node:\d+\)/);
    if (!result.stderr.includes('tfauth: debug: ')) assert.doesNotMatch(result.stderr, /\n {4}at /);
    return result;
  };
  world.ok = (args, options) => world.fails(0, args, options);
  world.json = async (args, options) => JSON.parse((await world.ok(args, options)).stdout);
  /** The environment that `exec` with these flags gives its child. */
  world.childEnv = (flags = [], options = {}) =>
    world.json(['exec', ...words(flags), '--', process.execPath, '-p', 'JSON.stringify(process.env)'], options);
  /** Whom the simulated AWS issued an identity's current keys to. */
  world.principal = async (name, options) =>
    cloud.aws.keys.get((await world.json(['credential-process', '-i', name], options)).AccessKeyId).arn;

  /** The records of the processes that remember a keyring's password. */
  world.agents = () =>
    filesUnder(join(data, 'unlocked')).map((file) => JSON.parse(fs.readFileSync(file, 'utf8').split('\n')[1]));

  let clockOffset = 0;
  /** Moves every clock. Only processes started after the first call follow it. */
  world.advance = (milliseconds) => {
    clockOffset += milliseconds;
    cloud.skew += milliseconds;
    env.CLOCK_FILE = join(root, 'clock');
    fs.renameSync(world.write(join(root, 'clock.next'), String(clockOffset)), env.CLOCK_FILE);
    Object.assign(env, preloading(join(import.meta.dirname, 'clock.cjs')));
  };

  world.assertNoSecretIn = (text, place = 'the output') => {
    for (const secret of cloud.secrets) assert.ok(!text.includes(secret), `a secret is in ${place}`);
  };
  world.assertNoSecretOnDisk = () => {
    assert.ok(cloud.calls.length > 0, 'no secret was issued');
    for (const file of filesUnder(root)) {
      if (fs.existsSync(file)) world.assertNoSecretIn(fs.readFileSync(file, 'latin1'), file);
    }
  };

  for (const folder of ['bin', 'home', 'tmp', 'project/.git']) fs.mkdirSync(join(root, folder), { recursive: true });
  const { bin } = JSON.parse(fs.readFileSync(join(REPOSITORY, 'package.json'), 'utf8'));
  for (const [name, file] of Object.entries(bin))
    fs.symlinkSync(EXECUTABLE ?? join(REPOSITORY, file), join(root, 'bin', name));
  world.write(
    env.BROWSER,
    `#!${process.execPath}\nrequire(${JSON.stringify(join(import.meta.dirname, 'browser.cjs'))});\n`,
    0o755,
  );
  world.write(env.SSL_CERT_FILE, authorityPem);
  world.write(join(world.store, 'key.json'), cheapKeyFile());
  if (auth) world.configure(auth);

  t.after(async () => {
    for (const running of started) if (!running.ended) killGroup(running.child.pid);
    cloud.close();
    const agents = world.agents();
    await fs.promises.rm(root, { recursive: true, force: true, maxRetries: 5 });
    // An agent ends when its record goes.
    await until(() => !agents.some(({ pid }) => isRunning(pid)));
    assert.deepEqual(cloud.crashes, []);
  });
  return world;
}
