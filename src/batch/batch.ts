// A batch is a command that has been checked and not yet started: one run, or many. All that takes a person is done for
// the whole of it before anything starts.

import { isTfauthError, reportOf } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import { definitionOf, hopsOf, labelOf } from '../resolver/chain.js';
import { resolve } from '../resolver/resolve.js';
import type { Session } from '../resolver/session.js';
import type { ChildExit } from '../run/process/child.js';
import { endedBy, endedWith } from '../run/process/child.js';
import { interruption, signalWhileIdle } from '../run/process/interrupt.js';
import { digest } from '../system/digest.js';
import type { Environment, Variables } from '../system/environment.js';
import { inTurns } from '../system/in-turns.js';
import type { Log } from '../terminal/log.js';
import { hasTerminal, print } from '../terminal/streams.js';
import { askToConfirm, confirmationFor, refused } from '../terraform/guard/protection.js';
import type { Protection } from '../terraform/ownership/bindings.js';
import { redact } from '../text/redact.js';

const SIGN_INS_AT_ONCE = 8;

/** What a batch asks for in advance, for one of its runs. */
export interface Need {
  session: Session;
  hops: Hop[];
  /** The protected identities to confirm, and for what. */
  protections: Protection[];
  action: string;
  /** Whether it is known to change something, and is not a script that might. */
  mustConfirm: boolean;
  /** One of many under `--each`, whose denial stops no other. */
  optional?: boolean;
  confirmed?: boolean;
}

export interface Batch {
  needs: Need[];
  /** What `--dry-run` prints. */
  outline: string[];
  run(): Promise<ChildExit>;
}

/** What a command line inherits from whoever gave it: the user, a workflow or a custom command. */
export interface Scope {
  /** Opened in the folder that it works in. */
  session: Session;
  /** The environment as tfauth was given it, for what runs with no identity. */
  inherited: Environment;
  /** The named identities, else the default, and then the required ones. It may ask. */
  choose(session: Session, typed: string[] | undefined): Promise<Hop[]>;
  /** A command line that does the same in this folder, under this configuration. */
  commandLine(words: string[], folder: string): string;
  identity?: string[];
  stack?: string;
  variables: Variables;
  yes?: boolean;
  dryRun?: boolean;
  /** Other steps come first, which may change what is on disk. */
  early?: boolean;
}

async function signIn({ session, hops, optional }: Need): Promise<void> {
  try {
    for (const hop of hops) await resolve(session, hop, { interaction: 'if-present' });
  } catch (error) {
    // Its run will try again, and report it.
    if (!optional || !isTfauthError(error, 'denied') || error.hop?.startsWith('provider')) throw error;
  }
}

async function signInNeeds(needs: Need[]): Promise<void> {
  const distinct = new Map(
    needs.map((need) => [digest(need.hops.map((hop) => definitionOf(need.session.config, hop))), need]),
  );
  const roots = new Set<string>();
  const unattended: Need[] = [];
  for (const need of distinct.values()) {
    const chains = need.hops.flatMap(hopsOf);
    const own = chains.filter(({ parent }) => !parent).map(labelOf);
    // Whatever may ask a person goes by itself, so that prompts do not mix.
    if (own.some((root) => !roots.has(root)) || chains.some(({ plugin, settings }) => plugin.needsPerson?.(settings)))
      await signIn(need);
    else unattended.push(need);
    for (const root of own) roots.add(root);
  }
  await inTurns(unattended, SIGN_INS_AT_ONCE, signIn);
}

export async function runBatch(
  { needs, outline, run }: Batch,
  { yes, dryRun }: Pick<Scope, 'yes' | 'dryRun'>,
): Promise<ChildExit> {
  if (dryRun) {
    for (const line of outline) print(redact(line));
    return endedWith(0);
  }
  const questions = needs.map(({ protections, action, mustConfirm }) => {
    const confirmation = confirmationFor(yes ? [] : protections, action, { mustConfirm, hasTerminal: hasTerminal() });
    if ('refusal' in confirmation) throw refused(confirmation.refusal);
    return confirmation.question;
  });
  await signInNeeds(needs);
  const confirmed = new Set<string>();
  for (const [index, need] of needs.entries()) {
    const question = questions[index];
    if (question) await askToConfirm({ ...question, names: question.names.filter((name) => !confirmed.has(name)) });
    for (const name of question?.names ?? []) confirmed.add(name);
    need.confirmed = yes || Boolean(question);
  }
  return run();
}

/** One part of a batch. What goes wrong in it is reported and becomes its status, so that the batch can say how to go on. */
export async function attempt(log: Log, part: () => Promise<ChildExit>): Promise<ChildExit> {
  try {
    const exit = await Promise.race([signalWhileIdle().then(endedBy), part()]);
    return { ...exit, interrupted: interruption() !== undefined };
  } catch (error) {
    if (!isTfauthError(error)) throw error;
    log.error(reportOf(error));
    return {
      ...endedWith(error.exitCode),
      interrupted: interruption() !== undefined,
      refused: error.code === 'denied',
    };
  }
}
