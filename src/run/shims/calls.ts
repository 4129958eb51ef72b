// The run's part in each start of Terraform, by `exec` or by a shim: the decision, the question, the banner, the history.

import { EXIT_CODES, TfauthError } from '../../errors.js';
import { checkAccount } from '../../resolver/account.js';
import type { Hop } from '../../resolver/chain.js';
import { commandFor } from '../../resolver/context.js';
import type { Session } from '../../resolver/session.js';
import { markOf } from '../../system/digest.js';
import type { Environment } from '../../system/environment.js';
import { environmentWith } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { findPrograms } from '../../system/programs.js';
import { programOf, readCommand } from '../../terraform/cli/command-line.js';
import { changesSomething, isStateless } from '../../terraform/cli/subcommands.js';
import type { Start } from '../../terraform/guard/decision.js';
import { createGuard, type Review } from '../../terraform/guard/guard.js';
import { type Question, refused } from '../../terraform/guard/protection.js';
import { leadOf } from '../../terraform/ownership/lead.js';
import { recordCall } from '../history.js';
import type { SignedInIdentity } from '../identities.js';
import { callersOf } from '../identities.js';
import { withoutShims } from './files.js';
import { CALL_VARIABLE } from './protocol.js';

export interface CallRequest {
  name: string;
  args: string[];
  cwd: string;
  env: Environment;
  hasTerminal: boolean;
  direct: boolean;
}

/** A call that the guard has not refused. */
export interface PendingCall {
  /** Announces it and asks what has to be asked. Throws unless it may start. */
  approve(
    identities: SignedInIdentity[],
    ask: (question: Question) => Promise<void>,
  ): Promise<{ path: string; start: Start }>;
  finish(status: number): Promise<void>;
}

export interface Calls {
  /** Needs no credentials. Throws the refusal, if there is one. */
  review(request: CallRequest, identities?: SignedInIdentity[]): Promise<PendingCall>;
  /** From here on, nobody is asked to confirm a protected identity. */
  confirm(): void;
  hasRefused(): boolean;
}

function banner(identities: SignedInIdentity[], workspace: string): string {
  const parts = identities.flatMap(({ hop, cloud, issued }) => {
    const account = cloud?.accountOf(issued.credentials);
    return [`identity ${hop.name}`, ...(account ? [`${cloud?.accountNoun} ${account}`] : [])];
  });
  return [...parts, `workspace ${workspace}`].join(', ');
}

async function writeWarnings(session: Session, identities: SignedInIdentity[]): Promise<string[]> {
  const warnings: string[] = [];
  for (const { hop, cloud, lease, issued } of identities) {
    if (!cloud?.writeWarning) continue;
    const { credentials } = await lease.current().catch(() => issued);
    const warning = cloud.writeWarning(credentials, (...flags) => commandFor(session, hop, 'login', ...flags));
    if (warning) warnings.push(`${hop.name}: ${warning}`);
  }
  return warnings;
}

/**
 * A version manager looks for the real program on PATH, and finds our shim again. That second visit is the same call,
 * and goes on to the next executable of the name.
 */
function locate({ name, args, cwd, env, direct }: CallRequest): {
  path: string;
  mark: string;
  repeated: boolean;
  underTerragrunt: boolean;
  plainEnv: Environment;
} {
  const plainEnv = environmentWith(env, withoutShims(env));
  const found = findPrograms(name, plainEnv, cwd);
  const { subcommand, chdir } = readCommand([name, ...args], {});
  const call = markOf(name, cwd, subcommand, chdir);
  const [outer, origin, ...tried] = env[CALL_VARIABLE]?.split(' ') ?? [];
  const repeated = outer === call;
  // What `exec` cannot find is reported when it is started, as for any program.
  const path =
    found.find((each) => !repeated || !tried.includes(markOf(realPath(each)))) ?? (direct ? name : undefined);
  if (path === undefined) {
    throw new TfauthError(
      'not-found',
      found.length > 0 ? `${found[0]} only starts ${name} again, and PATH has no other` : `${name}: command not found`,
      {
        hint: 'Check PATH, and which version your version manager has chosen.',
      },
    );
  }
  const underTerragrunt = origin === 'terragrunt';
  const mark = [call, underTerragrunt ? origin : programOf(name), ...(repeated ? tried : []), markOf(realPath(path))];
  return { path, mark: mark.join(' '), repeated, underTerragrunt, plainEnv };
}

export function createCalls(session: Session, hops: Hop[]): Calls {
  const guard = createGuard(session, hops);
  const warned = new Set<string>();
  let confirmed = false;
  let hasRefused = false;
  let asking: Promise<unknown> = Promise.resolve();

  function confirm(): void {
    confirmed = true;
  }

  /** Calls that start together take turns, and the first yes serves them all. */
  function askOnce(question: Question, ask: (question: Question) => Promise<void>): Promise<void> {
    const turn = asking.then(() => (confirmed ? undefined : ask(question).then(confirm)));
    asking = turn.catch(() => {});
    return turn;
  }

  async function review(request: CallRequest, signedIn: SignedInIdentity[] = []): Promise<PendingCall> {
    const time = Date.now();
    const { path, mark, repeated, ...context } = locate(request);
    const program = programOf(request.name) ?? programOf(realPath(path)) ?? 'terraform';
    const reviewed: Review = await guard({ ...request, ...context, program, path, confirmed });
    const { call, decision } = reviewed;
    let identities = signedIn;
    const record = (status: number): void =>
      recordCall(session, hops, identities, reviewed, { time, program: request.name, status });
    if ('refusal' in decision) {
      hasRefused = true;
      record(EXIT_CODES.denied);
      throw refused(decision.refusal);
    }

    return {
      async approve(current, ask) {
        identities = current;
        const lead = identities.find(({ hop }) => hop === leadOf(hops));
        if (lead) checkAccount(lead.hop, lead.issued.credentials, reviewed.account);
        // A script that reads many outputs should not be buried in banners.
        const notable =
          request.direct || (!repeated && (call.command.subcommand === 'plan' || changesSomething(call.command)));
        if (notable) session.log.info(banner(identities, call.workspace));
        const warnings = [
          ...decision.warnings,
          ...(changesSomething(call.command) ? await writeWarnings(session, identities) : []),
        ];
        for (const warning of warnings.filter((each) => !warned.has(each))) {
          warned.add(warning);
          session.log.warn(warning);
        }
        if (decision.question) await askOnce(decision.question, ask);
        const { backend, provision } = reviewed;
        // Terragrunt makes its own backends.
        if (
          backend &&
          provision.enabled &&
          call.command.subcommand === 'init' &&
          !isStateless(call.command) &&
          !repeated &&
          !call.underTerragrunt
        ) {
          const { provisionBeforeInit } = await import('../../state/provision.js');
          await provisionBeforeInit({ backend, provision, session, callers: callersOf(identities) });
        }
        return {
          path,
          start: { ...decision.start, variables: { ...decision.start.variables, [CALL_VARIABLE]: mark } },
        };
      },
      async finish(status) {
        if (repeated) return;
        await reviewed.finish(status);
        record(status);
      },
    };
  }

  return { review, confirm, hasRefused: () => hasRefused };
}
