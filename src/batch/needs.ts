// What takes a person, and so is done for a whole batch before any of it starts.

import { type Hop, hopsOf, labelOf } from '../resolver/chain.js';
import { definitionOf } from '../resolver/definition.js';
import { resolve } from '../resolver/resolve.js';
import type { Session } from '../resolver/session.js';
import { digest } from '../system/digest.js';
import { inTurns } from '../system/in-turns.js';
import { canAsk } from '../terminal/presence.js';
import { askToConfirm, type Question, questionFor } from '../terraform/guard/protection.js';
import type { Protection } from '../terraform/ownership/bindings.js';
import { failureBeneath, noteFailure, retryUnattended } from './failed-sign-ins.js';
import type { PlanOutput } from './plan-files.js';
import { type ProcessState, withProcessState } from './process-state.js';
import { checkStates, type Notice, reserveStates, type StatePlan } from './states.js';

const SIGN_INS_AT_ONCE = 8;

/** The sign-ins and confirmations of one run. */
export interface Need extends StatePlan {
  readonly session: Session;
  readonly hops: Hop[];
  /** The protected identities to confirm, and for what. */
  readonly protections: Protection[];
  readonly action: string;
  /** Whether it is known to change something, and is not a script that might. */
  readonly mustConfirm: boolean;
  /** Whether a failed sign-in is left for the run itself to try again and report. */
  readonly tolerates?: (error: unknown) => boolean;
  /** Whether it applies a saved plan, which can be done only once. */
  readonly appliesPlan?: boolean;
  readonly writesPlan?: PlanOutput;
  /** Whether a second run, straight after one that succeeded, would change nothing. */
  readonly mayRepeat?: boolean;
  /** Under `--each`, where its failure stops no other identity and is reported in its turn. */
  readonly isOfEach?: boolean;
  /** Given where the sign-in is to see another folder and environment than this process has. */
  readonly state?: ProcessState;
}

async function signIn(need: Need): Promise<void> {
  const { session, hops, tolerates, isOfEach } = need;
  try {
    for (const hop of hops) {
      const failure = failureBeneath(session, hop);
      if (!failure) await resolve(session, hop, { interaction: 'if-present' });
      else if (!isOfEach) await retryUnattended(session, hop, failure);
    }
  } catch (error) {
    const isLeftForItsTurn = isOfEach && noteFailure(need, error);
    if (!isLeftForItsTurn && !tolerates?.(error)) throw error;
  }
}

function distinctSignIns(needs: Need[]): Need[] {
  const keyOf = ({ session, hops, tolerates, isOfEach }: Need): string =>
    digest(
      Boolean(tolerates),
      Boolean(isOfEach),
      hops.map((hop) => definitionOf(session.config, hop)),
    );
  return [...new Map(needs.map((need) => [keyOf(need), need])).values()];
}

async function signInAhead(needs: Need[]): Promise<void> {
  const roots = new Set<string>();
  const unattended: Need[] = [];
  for (const need of distinctSignIns(needs)) {
    const chains = need.hops.flatMap(hopsOf);
    const own = chains.filter(({ parent }) => !parent).map(labelOf);
    const mayAsk =
      own.some((root) => !roots.has(root)) || chains.some(({ plugin, settings }) => plugin.needsPerson?.(settings));
    // These go one at a time, so that prompts do not mix.
    if (mayAsk) await signIn(need);
    else unattended.push(need);
    for (const root of own) roots.add(root);
  }
  await inTurns(unattended, SIGN_INS_AT_ONCE, signIn);
}

async function signInByState(needs: Need[]): Promise<void> {
  for (const state of new Set(needs.map((need) => need.state))) {
    const signInThese = (): Promise<void> => signInAhead(needs.filter((need) => need.state === state));
    await (state ? withProcessState(state, signInThese) : signInThese());
  }
}

async function askEachNameOnce(questions: Question[], before: readonly string[]): Promise<string[]> {
  const confirmed = new Set(before);
  for (const { names, action } of questions) {
    await askToConfirm({ action, names: names.filter((name) => !confirmed.has(name)) });
    for (const name of names) confirmed.add(name);
  }
  return [...confirmed];
}

/** Throws a conflict of states, and logs each notice that is not among `told`. */
export function announceStates(needs: Need[], told: readonly string[] = []): Notice[] {
  const notices = checkStates(needs, process.cwd()).filter(({ id }) => !told.includes(id));
  for (const text of new Set(notices.map(({ text }) => text))) needs[0]?.session.log.warn(text);
  return notices;
}

async function askAboutDoubts(needs: Need[], notices: Notice[]): Promise<void> {
  const doubts = notices.filter(({ asks }) => asks);
  const changing = needs.find(({ terraformState }) => terraformState?.effect === 'changes');
  if (changing && doubts.length > 0 && canAsk(changing.session.env))
    await askToConfirm({ names: [], doubts, action: changing.action });
}

/** Returns what has been confirmed, `confirmed` included. A refusal comes before any sign-in. */
export async function meetNeeds(needs: Need[], confirmed: readonly string[]): Promise<string[]> {
  const notices = announceStates(needs, confirmed);
  const questions = needs.flatMap(
    ({ protections, action, mustConfirm, session }) => questionFor(protections, action, mustConfirm, session.env) ?? [],
  );
  await askAboutDoubts(needs, notices);
  await signInByState(needs);
  reserveStates(needs);
  return askEachNameOnce(questions, [...confirmed, ...notices.map(({ id }) => id)]);
}
