import { basename } from 'node:path';
import { secretVariablesIn } from '../config/env-tag.js';
import { valueAt } from '../config/value.js';
import { EXIT_CODES, isTfauthError } from '../errors.js';
import { kubeVariables } from '../integrations/clusters.js';
import { configuredVariables, type Hop, hopsOf } from '../resolver/chain.js';
import { type Session, withoutPassword } from '../resolver/session.js';
import { type Environment, environmentWith, sameValue, unsetting, type Variables } from '../system/environment.js';
import { realPath } from '../system/files.js';
import { findProgram } from '../system/programs.js';
import type { RunFolder } from '../system/run-folder.js';
import { createLastingFolder } from '../system/run-folder.js';
import { hasTerminal } from '../terminal/streams.js';
import { programOf } from '../terraform/cli/command-line.js';
import { checkEnvironment, defaultsFor } from '../terraform/guard/defaults.js';
import { askToConfirm, confirmationFor, type Question, refused } from '../terraform/guard/protection.js';
import { hasGuards, protectionOf } from '../terraform/ownership/bindings.js';
import { renewingVariables, selection, staticVariables } from './environment/delivery.js';
import { withUndoRecord } from './environment/undo.js';
import { recordRun } from './history.js';
import { checkCompatible, type SignedInIdentity, signInAll } from './identities.js';
import type { ChildOptions } from './process/child.js';
import { type ChildExit, type CommandLine, runChild } from './process/child.js';
import type { Calls, PendingCall } from './shims/calls.js';

export interface RunOptions {
  /** Give plain values instead of credentials that renew. */
  static?: boolean;
  region?: string;
  /** Milliseconds. */
  minTtl?: number;
  /** Do not ask to confirm a protected identity. */
  yes?: boolean;
  /** Given for a shell: the variables that it gets as well. */
  shell?: Variables;
  /** Set for the child as if it had inherited them. They play no part in the sign-in. */
  variables?: Variables;
  /** The program is Terraform, whatever it is called. */
  terraform?: boolean;
  child?: ChildOptions;
}

export function withVariables(session: Session, { variables, child }: RunOptions): Session {
  if (!variables && !child?.cwd) return session;
  return { ...session, env: environmentWith(session.env, variables, sameValue(child?.cwd, 'PWD')) };
}

/** A link such as `tf` is looked for only where something depends on it. */
function isTerraform(program: string, guarded: boolean, env: Environment): boolean {
  return Boolean(programOf(program) ?? (guarded && programOf(realPath(findProgram(program, env) ?? program))));
}

function questionOnEntry({ config }: Session, hops: Hop[]): Question | undefined {
  const protections = hops.flatMap(({ name }) => protectionOf(config, name));
  const confirmation = confirmationFor(protections, 'a shell', { mustConfirm: true, hasTerminal: hasTerminal() });
  if ('refusal' in confirmation) throw refused(confirmation.refusal);
  return confirmation.question;
}

/** Whatever the variables are called, a provider's secret is not the child's to see. */
function withoutSecrets({ config }: Session, hops: Hop[]): Variables {
  const providers = hops.flatMap(hopsOf).filter(({ section }) => section === 'providers');
  return unsetting(providers.flatMap(({ name }) => secretVariablesIn(valueAt(config.auth, ['providers', name]))));
}

function describeRun(identities: SignedInIdentity[]): string {
  const described = identities.map(({ hop, cloud, issued }) => {
    const notes = [cloud?.accountOf(issued.credentials), hop.common.protected && 'PROTECTED'].filter(Boolean);
    return notes.length > 0 ? `${hop.name} (${notes.join(', ')})` : hop.name;
  });
  return described.join(', ');
}

async function credentialVariables(
  session: Session,
  identities: SignedInIdentity[],
  folder: RunFolder,
  options: RunOptions,
): Promise<Variables> {
  const hops = identities.map(({ hop }) => hop);
  const deliver = options.static ? staticVariables : renewingVariables;
  return {
    ...(await deliver(session, identities, folder, options.region)),
    ...(await kubeVariables(session, hops, folder.writeFile)),
    ...selection(session, hops[0] as Hop),
  };
}

/** Runs a command as the given identities. It does not start unless all are signed in and every guard is content. */
export async function runAs(
  signingIn: Session,
  hops: Hop[],
  line: CommandLine,
  options: RunOptions,
): Promise<ChildExit> {
  const session = withVariables(signingIn, options);
  checkCompatible(hops, options.static ? 'static' : 'server');
  const [time, cwd, guarded] = [Date.now(), options.child?.cwd ?? process.cwd(), hasGuards(session.config)];
  const [name, ...args] = line;
  const defaults = defaultsFor(session, hops, cwd, true);
  const env = environmentWith(withoutPassword(session), configuredVariables(hops), defaults.variables);
  const direct = options.terraform ?? isTerraform(name, guarded, env);
  const calls: Calls | undefined =
    direct || guarded ? (await import('./shims/calls.js')).createCalls(session, hops) : undefined;
  if (options.yes) calls?.confirm();
  const call: PendingCall | undefined = direct
    ? await calls?.review({ name, args, cwd, env, direct, hasTerminal: hasTerminal() })
    : undefined;

  let identities: SignedInIdentity[] = [];
  async function finish(status: number): Promise<void> {
    if (call) return call.finish(status);
    const workspace = defaults.objection ? null : (defaults.binding.workspace && env.TF_WORKSPACE) || null;
    recordRun(session, hops, identities, {
      time,
      folder: cwd,
      workspace,
      program: basename(name),
      subcommand: null,
      status,
    });
  }

  let folder: RunFolder | undefined;
  try {
    if (!call) checkEnvironment(session, hops, defaults, cwd);
    const question = options.shell && !options.yes ? questionOnEntry(session, hops) : undefined;
    identities = await signInAll(signingIn, hops, { interaction: 'if-present', minTtl: options.minTtl });
    if (question) await askToConfirm(question).then(calls?.confirm);
    const approved = await call?.approve(identities, askToConfirm);

    folder = createLastingFolder(session.env);
    const changes = { ...(await credentialVariables(session, identities, folder, options)), ...defaults.variables };
    const child = { line, env, isShell: Boolean(options.shell) };
    const shimmed =
      guarded && calls
        ? await (await import('./shims/guarded-child.js')).withShims(session, calls, identities, folder, child)
        : undefined;
    const recorded = withUndoRecord(session.env, { ...changes, ...shimmed?.variables, ...approved?.start.variables });
    const childEnv = environmentWith(withoutPassword(session), withoutSecrets(session, hops), recorded, options.shell);
    const announced =
      options.shell && args.every((arg) => /^(?:-[il]+|--login)$/.test(arg)) ? describeRun(identities) : undefined;
    if (announced) session.log.info(`starting a shell as ${announced}; type exit to leave`);
    const exit = approved
      ? await (await import('./process/start-terraform.js')).startTerraform(
          [approved.path, ...args],
          childEnv,
          approved.start,
          options.child,
        )
      : await runChild(shimmed?.line ?? line, childEnv, options.child);
    await finish(exit.status);
    if (announced) session.log.info(`left the shell as ${announced}`);
    return { ...exit, refused: calls?.hasRefused() };
  } catch (error) {
    if (isTfauthError(error, 'denied')) await finish(EXIT_CODES.denied);
    throw error;
  } finally {
    folder?.remove();
  }
}
