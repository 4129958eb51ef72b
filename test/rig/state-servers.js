// Real servers in which Terraform keeps state. Each lasts as long as the test, and can list the states that it holds.
import { execFileSync, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { until } from './process.js';

/** Debian keeps PostgreSQL's programs off PATH, in a folder for each version. */
const VERSIONS = '/usr/lib/postgresql';
export const POSTGRES = join(
  VERSIONS,
  (existsSync(VERSIONS) && readdirSync(VERSIONS).sort().at(-1)) || 'VERSION',
  'bin/postgres',
);

function startServer(t, program, args, options, stopSignal) {
  const server = spawn(program, args, options);
  let output = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (chunk) => (output += chunk));
  const ended = once(server, 'exit');
  t.after(() => server.kill(stopSignal) && ended);
  return () => output;
}

/** It listens only on a socket in its own folder. */
export async function startPostgres(t) {
  const bin = dirname(POSTGRES);
  const folder = mkdtempSync(join(tmpdir(), 'tfauth-postgres-'));
  // PostgreSQL refuses to run as root.
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder, env: { HOME: folder }, encoding: 'utf8' };
  execFileSync(join(bin, 'initdb'), ['--no-sync', '--auth=trust', '--username=tester', 'data'], options);
  const flags = ['-D', 'data', '-F', '-k', folder, '-c', 'listen_addresses='];
  const output = startServer(t, POSTGRES, flags, options, 'SIGINT');
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  await until(() => output().includes('ready to accept connections'));

  const connection = `host=${folder} user=tester dbname=postgres sslmode=disable`;
  const query = (sql) =>
    JSON.parse(execFileSync(join(bin, 'psql'), [connection, '-Atc', `select json_agg(t) from (${sql}) t`], options)) ??
    [];
  const states = () =>
    query("select schemaname, tablename from pg_tables where schemaname !~ '^(pg_|information_)'").flatMap(
      ({ schemaname, tablename }) =>
        query(`select name, data from "${schemaname}"."${tablename}"`).map(({ name, data }) => [
          `${schemaname}/${tablename}/${name}`,
          data,
        ]),
    );
  return { env: { PG_CONN_STR: connection }, states };
}

/** Its ports are fixed, so each agent takes a loopback address of its own. */
export async function startConsul(t, { env }) {
  const host = `127.${randomInt(1, 255)}.${randomInt(255)}.${randomInt(1, 255)}`;
  const flags = ['agent', '-dev', `-bind=${host}`, `-client=${host}`, '-hcl=disable_update_check=true'];
  const output = startServer(t, 'consul', flags, { env }, 'SIGKILL');
  await until(() => output().includes('Synced node info'));

  const address = `${host}:8500`;
  const states = () =>
    JSON.parse(execFileSync('consul', ['kv', 'export', `-http-addr=${address}`], { env }))
      .filter(({ key }) => !/\/\.lock(?:info)?$/.test(key))
      .map(({ key, value }) => [key, atob(value)]);
  return { env: { CONSUL_HTTP_ADDR: address }, states };
}
