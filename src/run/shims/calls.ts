// The run's part in each call of Terraform, direct or through a shim: the decision, the banner, the question, the history.

import { EXIT_CODES } from '../../errors.js';
import { checkAccount } from '../../resolver/account.js';
import { configuredVariables, type Hop } from '../../resolver/chain.js';
import type { Session } from '../../resolver/session.js';
import { environmentWith, type Variables } from '../../system/environment.js';
import { createQueue } from '../../system/turns.js';
import { messagesWrittenOrStalled } from '../../terminal/message-queue.js';
import { inCi } from '../../terminal/presence.js';
import { programAt } from '../../terraform/cli/command-line.js';
import { changesSomething, describeCommand, isStateless, locksState } from '../../terraform/cli/subcommands.js';
import type { Approval, Decision, Start } from '../../terraform/guard/decision.js';
import { type Review, reviewCall } from '../../terraform/guard/guard.js';
import { type Confirmed, type Question, refused, withConfirmed } from '../../terraform/guard/protection.js';
import { claimState } from '../../terraform/guard/shared-state.js';
import { reportUnsaved } from '../../terraform/guard/unsaved/advice.js';
import type { StackComponent } from '../../terraform/ownership/component.js';
import type { Acting } from '../../terraform/ownership/lead.js';
import type { StateUse } from '../../terraform/states/uses.js';
import { recordCall } from '../history.js';
import { callersOf, inOrderOf, type SignedInIdentity } from '../identities.js';
import { interruption } from '../process/interrupt.js';
import { banner, hopsShown, leftoverWarnings, warningsBeforeWriting } from './announcements.js';
import { changedByWrapper, checkBlocks } from './blocks.js';
import { type CallRequest, locate } from './locate.js';
import { checkPrincipal, createPrincipalCheck, type OtherPrincipal } from './principal.js';
import { CALL_VARIABLE } from './protocol.js';
import type { UnitCredentials } from './unit-credentials.js';

type AskPerson = (question: Question) => Promise<void>;

export interface ApprovedCall {
  path: string;
  start: Start;
}

/** A call that the guard has not refused. */
export interface PendingCall {
  acting: Acting;
  /** Announces it and asks what has to be asked. Throws unless it may start. `units` is given for a shim's call. */
  approve(identities: SignedInIdentity[], ask: AskPerson, units?: UnitCredentials): Promise<ApprovedCall>;
  finish(identities: SignedInIdentity[], status: number): Promise<void>;
}

export interface Calls {
  /** Needs no credentials. Throws the refusal, if there is one. */
  review(request: CallRequest, identities?: SignedInIdentity[]): Promise<PendingCall>;
  /** Asks for each name that has not been typed in this run yet. */
  askOnce(question: Question, ask: AskPerson): Promise<void>;
  hasRefused(): boolean;
}

function checkLeadAccount(identities: SignedInIdentity[], { account, acting, call }: Review): void {
  const lead = identities.find(({ hop }) => hop === acting.lead);
  // The account of a unit that is only read is its owner's.
  if (!lead || call.unit?.isOthers) return;
  checkAccount(lead.hop, lead.issued.credentials, account);
  const role = call.command.terragrunt?.role;
  if (role && !isStateless(call.command)) checkPrincipal(role, lead, account);
}

/** A wrapper may take no notice of an interrupt. It may still look at the state, and rescue it. */
function checkNotInterrupted({ call: { program, command } }: Review): void {
  if (!interruption() || !locksState(command) || ['state push', 'force-unlock'].includes(command.subcommand)) return;
  throw refused({
    message: `the run has been interrupted, so ${describeCommand(program, command)} is not started`,
    hint: 'Start it in a new run.',
  });
}

async function provisionBackend(
  session: Session,
  identities: SignedInIdentity[],
  review: Review,
  changed: Variables,
): Promise<void> {
  const { backend, provision, call } = review;
  const setsUpBackend = call.command.subcommand === 'init' && !isStateless(call.command);
  // Terragrunt makes its own backends.
  if (!backend || !provision.enabled || !setsUpBackend || review.underTerragrunt || call.unit) return;
  const { provisionBeforeInit } = await import('../../state/provision.js');
  const env = environmentWith(session.env, configuredVariables(identities.map(({ hop }) => hop)), changed);
  await provisionBeforeInit(
    { backend, provision, session: { ...session, env }, callers: callersOf(identities) },
    changed,
  );
}

/** Nothing is awaited in here, so of two calls that run side by side, only one gets a state. */
function withinBatch({ decision, call: { state, shownFrom = '' } }: Review, changed: StateUse[] | undefined): Decision {
  const refusal = !('refusal' in decision) && changed && state && claimState(changed, state, shownFrom);
  return refusal ? { refusal } : decision;
}

/** What a run's calls take over from its batch. */
interface Earlier {
  confirmed?: Confirmed;
  told?: readonly string[];
  changedStates?: StateUse[];
  region?: string;
  static?: boolean;
  shell?: Variables;
  component?: StackComponent;
}

export function createCalls(session: Session, hops: Hop[], earlier: Earlier): Calls {
  const { changedStates, region } = earlier;
  const otherPrincipals = createPrincipalCheck(session);
  const warned = new Set<string>();
  const settled = new Set(earlier.told);
  let confirmed = earlier.confirmed ?? [];
  let hasRefused = false;
  const inTurn = createQueue();

  /** Calls that start together take turns, so that one answer serves them all. */
  function askOnce(question: Question, ask: AskPerson): Promise<void> {
    return inTurn(async () => {
      await messagesWrittenOrStalled();
      const names = question.names.filter((name) => confirmed !== 'all' && !confirmed.includes(name));
      const doubts = (question.doubts ?? []).filter(({ id }) => confirmed !== 'all' && !settled.has(id));
      if (names.length + doubts.length > 0) await ask({ ...question, names, doubts });
      for (const { id } of doubts) settled.add(id);
      confirmed = withConfirmed(confirmed, question);
    });
  }

  function warnOnce(warnings: string[]): void {
    for (const warning of warnings.filter((each) => !warned.has(each))) {
      warned.add(warning);
      session.log.warn(warning);
    }
  }

  /** Without a person, a doubt is a warning, and is given once. */
  async function confirm({ call }: Review, { question, doubts }: Approval, ask: AskPerson): Promise<void> {
    const open = doubts.filter(({ id }) => !settled.has(id));
    const refusal = open.find(({ otherwise }) => otherwise)?.otherwise;
    if (refusal && !call.hasTerminal && confirmed !== 'all') throw refused(refusal);
    for (const { text } of open) session.log.warn(text);
    const asked = call.hasTerminal ? open : [];
    const action = describeCommand(call.program, call.command);
    if (question || asked.length > 0) await askOnce({ names: [], action, ...question, doubts: asked }, ask);
    for (const { id } of open) settled.add(id);
  }

  async function credentialsInUnit(
    identities: SignedInIdentity[],
    reviewed: Review,
    units: UnitCredentials,
  ): Promise<{ switched: Variables; others: OtherPrincipal[] }> {
    const { call, acting } = reviewed;
    const switched = await units.forCall(acting, call.env);
    const environments = { env: environmentWith(call.env, switched), given: await units.environments.as(acting) };
    return { switched, others: await otherPrincipals(identities, reviewed, environments) };
  }

  async function review(request: CallRequest, signedIn: SignedInIdentity[] = []): Promise<PendingCall> {
    const time = Date.now();
    const { path, mark, repeated, ...located } = locate(request);
    const program = programAt(path, request.name);
    // A wrapper may have cleared CI, or set it.
    const hasTerminal = request.hasTerminal && !inCi(session.env) && !inCi(request.env);
    const component = request.direct ? earlier.component : undefined;
    const ofRun = { hasTerminal, confirmed, inBatch: Boolean(changedStates), region, component };
    const reviewed = await reviewCall(session, hops, { ...request, ...located, ...ofRun, program, path });
    const { call, acting } = reviewed;
    const decision = withinBatch(reviewed, changedStates);
    const shown = hopsShown(reviewed);
    const record = (identities: SignedInIdentity[], status: number): void =>
      recordCall(session, shown, inOrderOf(shown, identities), reviewed, { time, program: request.name, status });
    if ('refusal' in decision) {
      hasRefused = true;
      record(signedIn, EXIT_CODES.denied);
      throw refused(decision.refusal);
    }
    const changes = changesSomething(call.command);
    // A script that reads many outputs should not be buried in banners.
    const showsBanner = request.direct
      ? !component?.readsOutputs
      : !repeated && (call.command.subcommand === 'plan' || changes);
    const involvesTerragrunt = reviewed.underTerragrunt || call.unit || call.invocation;

    return {
      acting,
      async approve(all, ask, units) {
        const identities = inOrderOf(shown, all);
        checkLeadAccount(identities, reviewed);
        if (!request.direct) checkNotInterrupted(reviewed);
        const { switched, others } =
          units && involvesTerragrunt
            ? await credentialsInUnit(identities, reviewed, units)
            : { switched: {}, others: [] };
        const changed = units ? await changedByWrapper(units, acting, environmentWith(call.env, switched)) : {};
        const blocks = checkBlocks(reviewed, { session, identities, changed, isStatic: earlier.static });
        if (showsBanner) session.log.info(banner(identities, call.workspace, others));
        warnOnce([
          ...(call.invocation ? leftoverWarnings(session, hops) : []),
          ...others.map(({ warning }) => warning),
          ...blocks.warnings,
        ]);
        warnOnce([...decision.warnings, ...(changes ? await warningsBeforeWriting(session, identities) : [])]);
        await confirm(reviewed, { ...decision, doubts: [...decision.doubts, ...blocks.doubts] }, ask);
        if (!repeated) await provisionBackend(session, identities, reviewed, changed);
        const variables = { ...switched, ...blocks.variables, ...decision.start.variables, [CALL_VARIABLE]: mark };
        await messagesWrittenOrStalled();
        if (!request.direct) checkNotInterrupted(reviewed);
        return { path, start: { ...decision.start, variables, locksState: locksState(call.command) } };
      },
      async finish(identities, status) {
        if (repeated) return;
        await reviewed.finish(status);
        record(identities, status);
        // A person in a shell may apply again long before the run ends.
        if (earlier.shell && changes && status !== 0) reportUnsaved(session.log);
        await messagesWrittenOrStalled();
      },
    };
  }

  return { review, askOnce, hasRefused: () => hasRefused };
}
