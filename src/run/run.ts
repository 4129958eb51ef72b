import { basename } from 'node:path';
import type { Variables } from '../clouds/cloud.js';
import { EXIT_CODES, isTfauthError } from '../errors.js';
import { kubeVariables } from '../integrations/clusters.js';
import type { Hop } from '../resolver/chain.js';
import { type Session, withoutPassword } from '../session.js';
import { type CommandLine, type Ending, runChild } from './child.js';
import { fixedVariables, renewingVariables, selection } from './delivery.js';
import { applyChanges, withNote } from './environment.js';
import { createRunFolder } from './folder.js';
import { admit, checkCompany, type Guest } from './guests.js';
import { recordRun } from './history.js';
import { enforce, explainFailedInit, type Inspection, inspect, notePlan } from './terraform/guard.js';
import { changesSomething, prepareConfirmation } from './terraform/protection.js';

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

function banner(guests: Guest[], { workspace }: Inspection): string {
  const parts = guests.flatMap(({ hop, cloud, grant }) => {
    const account = cloud?.accountOf(grant.credentials);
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
  guests: Guest[],
  line: CommandLine,
  { variables }: Inspection,
  options: RunOptions,
): Promise<Ending> {
  const folder = createRunFolder();
  try {
    const delivered = await (options.static ? fixedVariables : renewingVariables)(
      session,
      guests,
      folder,
      options.region,
    );
    const hops = guests.map(({ hop }) => hop);
    const clusters = await kubeVariables(session, hops, folder.writeFile);
    const changes = withNote(session.env, {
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
export async function runAs(session: Session, hops: Hop[], line: CommandLine, options: RunOptions): Promise<Ending> {
  checkCompany(hops, options.static ? 'fixed' : 'server');
  const time = Date.now();
  const inspection = inspect(session, hops, line);
  const { command, module, workspace, variables } = inspection;
  let guests: Guest[] = [];
  const record = (status: number): void =>
    recordRun(session, {
      time,
      identity: hops.map(({ name }) => name).join(', '),
      principal: guests[0]?.grant.credentials.principal ?? null,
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
    guests = await admit(session, hops, { interaction: 'if-present', minTtl: options.minTtl });
    if (command) session.log.info(banner(guests, inspection));
    await confirm?.();
    const ending = await start(session, guests, line, inspection, options);
    explainFailedInit(session, inspection, ending.status);
    await notePlan(session, inspection, ending.status);
    record(ending.status);
    return ending;
  } catch (error) {
    if (isTfauthError(error, 'denied')) record(EXIT_CODES.denied);
    throw error;
  }
}
