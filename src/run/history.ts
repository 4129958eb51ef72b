// One JSON line a run. When the file is full it replaces the one before, so at most two are kept.

import { appendFileSync, mkdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import * as v from 'valibot';
import { isOffWord } from '../config/choice.js';
import { messageOf } from '../errors.js';
import { jsonOf } from '../network/reply.js';
import type { Hop } from '../resolver/chain.js';
import type { Session } from '../resolver/session.js';
import type { Environment } from '../system/environment.js';
import { isFile } from '../system/files.js';
import { dataFolder } from '../system/paths.js';
import type { Review } from '../terraform/guard/guard.js';
import type { SignedInIdentity } from './identities.js';

const FULL_BYTES = 512 * 1024;

export interface Run {
  /** Epoch milliseconds. */
  time: number;
  identity: string;
  principal: string | null;
  folder: string;
  workspace: string | null;
  program: string;
  subcommand: string | null;
  status: number;
}

const files = (env: Environment): [current: string, earlier: string] => [
  join(dataFolder(env), 'history.jsonl'),
  join(dataFolder(env), 'history.1.jsonl'),
];

/** `identities` is empty for a run that was refused before it signed in. */
export function recordRun(
  { env, log }: Pick<Session, 'env' | 'log'>,
  hops: Hop[],
  identities: SignedInIdentity[],
  { time, ...facts }: Omit<Run, 'identity' | 'principal'>,
): void {
  const principal = identities[0]?.issued.credentials.principal ?? null;
  const names = hops.map(({ name }) => name).filter((name) => !isOffWord(name));
  const run: Run = { time, identity: names.join(', ') || '(none)', principal, ...facts };
  const [current, earlier] = files(env);
  try {
    const size = statSync(current, { throwIfNoEntry: false })?.size;
    if (size === undefined) mkdirSync(dirname(current), { recursive: true, mode: 0o700 });
    else if (size > FULL_BYTES) renameSync(current, earlier);
    // The line break comes first, so that a line cut short spoils no other.
    appendFileSync(current, `\n${JSON.stringify({ version: 1, ...run })}`, { mode: 0o600 });
  } catch (error) {
    log.debug(`the run is not in the history: ${messageOf(error)}`);
  }
}

/** One start of Terraform, under the name that it was called by. */
export function recordCall(
  session: Session,
  hops: Hop[],
  identities: SignedInIdentity[],
  { layer, call }: Review,
  { time, program, status }: Pick<Run, 'time' | 'program' | 'status'>,
): void {
  const subcommand = call.command.subcommand || null;
  const facts = { time, folder: layer, workspace: call.workspace, program: basename(program), subcommand, status };
  recordRun(session, hops, identities, facts);
}

/** Oldest first. */
export function readHistory(env: Environment): Run[] {
  const [text, optional] = [v.string(), v.nullable(v.string())];
  const fields = {
    time: v.pipe(v.number(), v.minValue(0), v.maxValue(8e15)),
    identity: text,
    principal: optional,
    folder: text,
    workspace: optional,
  };
  const schema = v.object({
    version: v.literal(1),
    ...fields,
    program: text,
    subcommand: optional,
    status: v.number(),
  });
  const lines = files(env)
    .filter(isFile)
    .reverse()
    .flatMap((file) => readFileSync(file, 'utf8').split('\n'));
  return lines.flatMap((line) => {
    const result = v.safeParse(schema, jsonOf(line));
    if (!result.success) return [];
    const { version: _, ...run } = result.output;
    return run;
  });
}
