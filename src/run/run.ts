import { basename } from 'node:path';
import { EXIT_CODES, isTfauthError } from '../errors.js';
import { kubeVariables } from '../integrations/clusters.js';
import type { Hop } from '../resolver/chain.js';
import { type Session, withoutPassword } from '../resolver/session.js';
import type { Variables } from '../system/environment.js';
import { applyChanges } from '../system/environment.js';
import { createRunFolder } from '../system/run-folder.js';
import { enforce, explainFailedInit, type Inspection, inspect, notePlan } from '../terraform/guard.js';
import { changesSomething, prepareConfirmation } from '../terraform/protection.js';
import { type ChildExit, type CommandLine, runChild } from './child.js';
import { renewingVariables, selection, staticVariables } from './delivery.js';
import { recordRun } from './history.js';
import { checkCompatible, type SignedInIdentity, signInAll } from './identities.js';
import { withUndoRecord } from './undo.js';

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
}

function banner(identities: SignedInIdentity[], { workspace }: Inspection): string {
  const parts = identities.flatMap(({ hop, cloud, issued }) => {
    const account = cloud?.accountOf(issued.credentials);
    return [`identity ${hop.name}`, ...(account ? [`${cloud?.accountNoun} ${account}`] : [])];
  });
  return [...parts, `workspace ${workspace}`].join(', ');
}

/** What a protected identity must be confirmed for, if anything. */
function riskOf([program]: CommandLine, { command }: Inspection, { yes, shell }: RunOptions): string | undefined {
  if (yes) return undefined;
  if (shell) return 'a shell';
  return command && changesSomething(command) ? `${basename(program)} ${command.subcommand}` : undefined;
}

async function start(
  session: Session,
  identities: SignedInIdentity[],
  line: CommandLine,
  { variables }: Inspection,
  options: RunOptions,
): Promise<ChildExit> {
  const folder = createRunFolder();
  try {
    const delivered = await (options.static ? staticVariables : renewingVariables)(
      session,
      identities,
      folder,
      options.region,
    );
    const hops = identities.map(({ hop }) => hop);
    const clusters = await kubeVariables(session, hops, folder.writeFile);
    const changes = withUndoRecord(session.env, {
      ...delivered,
      ...clusters,
      ...variables,
      ...selection(session, hops[0] as Hop),
    });
    return await runChild(line, applyChanges({ ...withoutPassword(session) }, { ...changes, ...options.shell }));
  } finally {
    folder.remove();
  }
}

/** Runs a command as the given identities. It does not start unless all are signed in and every guard is content. */
export async function runAs(session: Session, hops: Hop[], line: CommandLine, options: RunOptions): Promise<ChildExit> {
  checkCompatible(hops, options.static ? 'static' : 'server');
  const time = Date.now();
  const inspection = inspect(session, hops, line);
  const { command, module, workspace, variables } = inspection;
  let identities: SignedInIdentity[] = [];
  const record = (status: number): void =>
    recordRun(session, {
      time,
      identity: hops.map(({ name }) => name).join(', '),
      principal: identities[0]?.issued.credentials.principal ?? null,
      folder: module,
      workspace: command || variables.TF_WORKSPACE ? workspace : null,
      program: basename(line[0]),
      subcommand: command?.subcommand || null,
      status,
    });

  try {
    enforce(session, hops, inspection);
    const risk = riskOf(line, inspection, options);
    const confirm = risk ? prepareConfirmation(hops, risk) : undefined;
    identities = await signInAll(session, hops, { interaction: 'if-present', minTtl: options.minTtl });
    if (command) session.log.info(banner(identities, inspection));
    await confirm?.();
    const exit = await start(session, identities, line, inspection, options);
    explainFailedInit(session, inspection, exit.status);
    await notePlan(session, inspection, exit.status);
    record(exit.status);
    return exit;
  } catch (error) {
    if (isTfauthError(error, 'denied')) record(EXIT_CODES.denied);
    throw error;
  }
}
