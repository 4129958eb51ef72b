// Git repositories for components to be fetched from: on disk, and behind the real git-http-backend.

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { createStackWorld, stackWith } from './stacks.js';
import { filesUnder } from './world.js';

export const FOLDER = 'components/terraform/vpc';

/** Each apply runs `~/hook-STAGE`, if there is one, and then notes its stage, its version, and that of a file which it reads then. */
export const moduleAt = (version) => `variable "stage" {}
resource "terraform_data" "it" {
  triggers_replace = timestamp()
  provisioner "local-exec" {
    command = "{ test ! -e ~/hook-$\{var.stage} || sh ~/hook-$\{var.stage}; } && echo $\{var.stage} ${version} $(cat VERSION) >> ~/log"
  }
}
output "version" { value = "${version}" }
`;

const filesAt = (version) => ({
  'main.tf': moduleAt(version),
  VERSION: version,
  [`only-${version}/note.txt`]: version,
  'README.md': 'Read me.',
});

/** The repository `~/repos/modules` has a commit and a tag for each version, with `filesOf(version)` under `vpc/`. */
export async function addRepository(world, filesOf = filesAt, versions = ['1.0.0', '1.1.0']) {
  world.repository = world.path('~/repos/modules');
  world.write('~/repos/modules/TOP', 'Outside the subfolder.');
  world.release = async (version, script = '') => {
    fs.rmSync(join(world.repository, 'vpc'), { recursive: true, force: true });
    for (const [path, text] of Object.entries(filesOf(version))) world.write(`~/repos/modules/vpc/${path}`, text);
    await world.git(`cd ~/repos/modules; git init -qb main; ${script}
      git add -Af; git commit -qm one; git tag -f -- '${version}'`);
  };
  for (const version of versions) await world.release(version);
  world.uri = `git::file://${world.repository}//vpc`;
}

/** The stack `dev` takes `vpc` at 1.1.0, and `prod` at 1.0.0. */
export async function createSourceWorld(t, config) {
  const world = await createStackWorld(t, {}, config);
  await addRepository(world);
  world.source = (source, stage = 'dev', more = {}) =>
    world.write(`stacks/deploy/${stage}.yaml`, stackWith({ vpc: { source }, ...more }, {}, stage));
  world.source({ uri: world.uri, version: '1.1.0' });
  world.source({ uri: world.uri, version: '1.0.0' }, 'prod');
  world.pull = (more = '', options = {}) => world.ok(`terraform source pull vpc -s dev${more}`, options);
  /** The files of the component's folder, without tfauth's record. */
  world.fetched = () =>
    filesUnder(world.path(FOLDER))
      .map((path) => path.slice(world.path(FOLDER).length + 1))
      .filter((path) => path !== '.tfauth-source.json')
      .sort();
  world.version = () => world.read(`${FOLDER}/VERSION`);
  return world;
}

/** Serves `~/repos` as https://github.com/acme. `admits` gets the name and password of each request. */
export function serveRepositories(world, admits = () => true) {
  world.env.GIT_SSL_CAINFO = world.env.SSL_CERT_FILE;
  world.cloud.serve(/^github\.com$/, ({ method, path, rawQuery, headers, body }) => {
    const [name, password] = atob(headers.authorization?.replace('Basic ', '') ?? '').split(':');
    if (!admits(name, password)) return { status: 401, headers: { 'www-authenticate': 'Basic realm="git"' }, body: '' };
    const env = {
      PATH: process.env.PATH,
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_PROJECT_ROOT: world.path('~/repos'),
      GIT_HTTP_EXPORT_ALL: '1',
      GIT_PROTOCOL: headers['git-protocol'],
      HTTP_CONTENT_ENCODING: headers['content-encoding'],
      CONTENT_TYPE: headers['content-type'],
      REQUEST_METHOD: method,
      PATH_INFO: path.replace('/acme', ''),
      QUERY_STRING: rawQuery,
    };
    const { stdout } = spawnSync('git', ['http-backend'], { env, input: body });
    const end = stdout.indexOf('\r\n\r\n');
    const lines = stdout.toString('latin1', 0, end).split('\r\n');
    const { Status = '200', ...rest } = Object.fromEntries(lines.map((line) => line.split(': ')));
    return { status: Number.parseInt(Status, 10), headers: rest, body: stdout.subarray(end + 4) };
  });
}
