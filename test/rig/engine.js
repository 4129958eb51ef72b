// An engine for the real docker client, on a socket in the world's folder. It starts each container in bubblewrap, from
// nothing but the request that the client sends. Every image is this machine's programs, without Node and tfauth.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, realpathSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { pathOf } from './programs.js';

export const ENGINE = ['docker', 'bwrap'];

const SYSTEM = ['/usr', '/bin', '/sbin', '/lib', '/lib64', '/etc'];
/** What an image needs to reach the simulated clouds, and nothing past them. */
const OF_SIMULATION = /_PROXY$|^SSL_|_CA_|^GCE_|GCE_METADATA$|UPDATE_CHECK$|TELEMETRY$|^CHECKPOINT_|^TF_IN|^LANG$/;

function imageOf(world, programs) {
  const bin = join(world.root, 'image-bin');
  mkdirSync(bin);
  const paths = programs.map((name) => realpathSync(pathOf(name)));
  for (const [index, path] of paths.entries()) symlinkSync(path, join(bin, programs[index].replace(/-[\d.]+$/, '')));
  // A program from conda-forge needs the rest of its environment.
  const prefixes = paths.map((path) => /^.*\/tfauth-test-programs\/[^/]+/.exec(path)?.[0] ?? dirname(path));
  const shown = [...SYSTEM.filter(existsSync), ...prefixes, bin, world.env.SSL_CERT_FILE];
  const hidden = SYSTEM.some((folder) => process.execPath.startsWith(`${folder}/`)) ? [process.execPath] : [];
  return {
    env: {
      ...Object.fromEntries(Object.entries(world.env).filter(([name]) => OF_SIMULATION.test(name))),
      PATH: [bin, '/usr/bin', '/bin', ...prefixes.map((prefix) => `${prefix}/bin`)].join(':'),
      HOME: '/home/image',
    },
    flags: [
      ...['--dev', '/dev', '--proc', '/proc'],
      ...['/tmp', '/dev/shm', '/home/image'].flatMap((path) => ['--perms', '1777', '--tmpfs', path]),
      ...shown.flatMap((path) => [...parentsOf(path), '--ro-bind', path, path]),
      ...hidden.flatMap((path) => ['--ro-bind', '/dev/null', path]),
    ],
  };
}

/** An engine makes them readable to all. */
const parentsOf = (path) => ['--dir', dirname(path)];

function bindsOf({ Binds, Mounts }) {
  const volumes = (Binds ?? []).map((bind) => bind.split(':'));
  const all = [
    ...volumes.map(([Source, Target, mode]) => ({ Source, Target, ReadOnly: mode === 'ro' })),
    ...(Mounts ?? []),
  ];
  return all.sort((left, right) => left.Target.length - right.Target.length);
}

/** A name without a value takes the image's variable away. */
function environmentOf(image, { Env }) {
  const env = { ...image.env };
  for (const [name, value] of (Env ?? []).map((item) => item.split(/=(.*)/s))) {
    if (value !== undefined) env[name] = value;
    else if (env[name] === image.env[name]) delete env[name];
  }
  return env;
}

function start(image, request) {
  const { Image, Entrypoint, Cmd, User, WorkingDir, HostConfig } = request;
  const entrypoint = Entrypoint ?? (Image.startsWith('hashicorp/terraform') ? ['terraform'] : []);
  const asUser = User ? ['setpriv', `--reuid=${User}`, `--regid=${User}`, '--clear-groups'] : [];
  const flags = [
    ...['--die-with-parent', '--unshare-pid', '--as-pid-1', '--info-fd', '3'],
    ...(HostConfig.NetworkMode === 'host' ? [] : ['--unshare-net']),
    ...(User ? ['--cap-add', 'CAP_SETUID', '--cap-add', 'CAP_SETGID'] : []),
    ...image.flags,
    ...bindsOf(HostConfig).flatMap(({ Source, Target, ReadOnly }) => [
      ...parentsOf(Target),
      ...[ReadOnly ? '--ro-bind' : '--bind', Source, Target],
    ]),
    ...['--chdir', WorkingDir || '/'],
  ];
  return spawn(pathOf('bwrap'), [...flags, ...asUser, ...entrypoint, ...(Cmd ?? [])], {
    env: environmentOf(image, request),
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
}

function frame(stream, chunk) {
  const header = Buffer.from([stream, 0, 0, 0, 0, 0, 0, 0]);
  header.writeUInt32BE(chunk.length, 4);
  return Buffer.concat([header, chunk]);
}

/** Gives the world an engine whose image has `programs`. `requests` are the containers that the client has asked for. */
export async function startEngine(t, world, programs = []) {
  const image = imageOf(world, programs);
  const [requests, containers] = [[], []];

  async function run(container) {
    const child = start(image, container.request);
    Object.assign(container, { child, info: json(child.stdio[3]).catch(() => ({})) });
    for (const stream of [1, 2])
      child.stdio[stream].on('data', (chunk) => container.attached?.write(frame(stream, chunk)));
    const [StatusCode] = await once(child, 'close');
    container.attached?.end();
    container.waiting?.end(JSON.stringify({ StatusCode }));
  }

  async function answer(request, response) {
    const { pathname, searchParams } = new URL(request.url, 'http://engine');
    const [, id, action] = /\/containers\/(\w+)\/?(\w*)$/.exec(pathname) ?? [];
    response.setHeader('api-version', '1.47').setHeader('content-type', 'application/json');
    if (id === 'create') {
      requests.push(await json(request));
      const Id = String(containers.push({ request: requests.at(-1) }) - 1).padStart(64, '0');
      return response.writeHead(201).end(JSON.stringify({ Id }));
    }
    const container = containers[Number(id)];
    if (action === 'wait') return Object.assign(container, { waiting: response }).waiting.flushHeaders();
    if (action === 'start') void run(container);
    const signal = searchParams.get('signal');
    if (action === 'kill' && signal !== 'URG') process.kill((await container.info)['child-pid'], `SIG${signal}`);
    response.writeHead(pathname.endsWith('/_ping') ? 200 : action ? 204 : 404).end();
  }

  const socket = join(world.root, 'engine.sock');
  const server = createServer(answer).on('upgrade', ({ url }, connection) => {
    connection.on('error', () => {}).write('HTTP/1.1 101 UPGRADED\r\nConnection: Upgrade\r\nUpgrade: tcp\r\n\r\n');
    containers[Number(/containers\/(\d+)/.exec(url)[1])].attached = connection;
  });
  await once(server.listen(socket), 'listening');
  t.after(() => {
    for (const { child } of containers) child?.kill('SIGKILL');
    server.close().closeAllConnections();
  });
  world.env.DOCKER_HOST = `unix://${socket}`;
  return { requests, imageEnv: image.env, variables: () => environmentOf(image, requests.at(-1)) };
}

/** The arguments that run `command` in a container which has the project at /src. */
export const inContainer = (world, flags, runFlags, ...command) => [
  ...['exec', ...flags.split(' '), '--container', '--', 'docker', 'run', '--rm'],
  ...['-v', `${world.project}:/src`, '-w', '/src', ...runFlags, ...command],
];
