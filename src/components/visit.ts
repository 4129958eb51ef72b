// One program in one folder as one identity: what is checked beforehand, and how it is then run.

import { basename } from 'node:path';
import type { Need, Scope } from '../batch/batch.js';
import { namesOfHops, needOf, requireProgram, startProgram } from '../batch/program.js';
import { topSetting } from '../config/whole-files.js';
import { TfauthError } from '../errors.js';
import { integrationsOf } from '../integrations/entries.js';
import type { Hop } from '../resolver/chain.js';
import { configuredVariables } from '../resolver/chain.js';
import { withoutPassword } from '../resolver/session.js';
import { planRun } from '../run/plan.js';
import { previewCall } from '../run/preview.js';
import type { ChildExit, ChildOptions, CommandLine } from '../run/process/child.js';
import { capture } from '../system/capture.js';
import { environmentWith } from '../system/environment.js';
import { displayPath, resolvePath } from '../system/paths.js';
import { findProgram } from '../system/programs.js';
import { programOf, readCommand } from '../terraform/cli/command-line.js';
import { changesSomething, isStateless, TAKE_VARIABLES } from '../terraform/cli/subcommands.js';
import { unparsedFiles } from '../terraform/files/module.js';
import type { Review } from '../terraform/guard/guard.js';
import { leadOf } from '../terraform/ownership/lead.js';
import { posixWord } from '../text/quote.js';
import { needsInit, noteInit } from './needs-init.js';
import type { ComponentProgram } from './programs.js';

export interface Visit {
  need: Need;
  outline: string;
  run(child: ChildOptions): Promise<ChildExit>;
}

const CHANGING_HELMFILE = ['apply', 'sync', 'destroy', 'delete'];

/** Two at once could spoil the dependency lock file, and Terraform's plugin cache. */
let initializing: Promise<unknown> = Promise.resolve();

async function executableOf(program: ComponentProgram, scope: Scope, hops: Hop[]): Promise<string> {
  const { config, env } = scope.session;
  const named = await topSetting(config, ['components', program.name, 'command']);
  if (named)
    return requireProgram(
      /[/\\]/.test(named.value) ? resolvePath(named.value, named.folder, env) : named.value,
      scope,
      hops,
    );
  const installed = program.executables.find((name) =>
    findProgram(name, environmentWith(env, scope.variables, configuredVariables(hops))),
  );
  return requireProgram(installed ?? program.name, scope, hops);
}

/** Our own reader only raises the suspicion. */
async function checkSyntax({ session }: Scope, path: string): Promise<void> {
  const { cwd } = session.config;
  for (const file of unparsedFiles(cwd, programOf(path) === 'tofu')) {
    const args = ['fmt', '-write=false', '-list=false', '-no-color', basename(file)];
    const { status, stderr } = file.endsWith('.json')
      ? { status: 1, stderr: '' }
      : await capture({ program: path, args, cwd }, withoutPassword(session));
    const line = /line (\d+)/.exec(stderr)?.[1];
    if (status !== 0)
      throw new TfauthError('config', `${file}${line ? `:${line}` : ''} has a syntax error, so nothing was started`, {
        hint: 'For the details, run terraform fmt on it.',
      });
  }
}

function checkVariableFiles({ call: { own, command, plan } }: Review, name: string): void {
  const missing =
    TAKE_VARIABLES.includes(command.subcommand) && !plan ? own.varFiles.find(({ exists }) => !exists) : undefined;
  if (missing)
    throw new TfauthError('config', `${missing.path}, a variable file of ${name}, does not exist`, {
      hint: 'Create it, or mark it "optional: true".',
    });
}

async function visitTerraform(
  scope: Scope,
  hops: Hop[],
  line: CommandLine,
  action: string,
): Promise<Omit<Visit, 'outline'>> {
  const { session, early = false } = scope;
  const [path] = line;
  const options = { terraform: true, variables: scope.variables, child: { cwd: session.config.cwd } };
  const initLine: CommandLine = [path, 'init', ...line.filter((word) => /^--?(?:no-color|input=.*)$/.test(word))];
  const preview = (call: CommandLine, ahead = false): Promise<Review> =>
    previewCall(planRun(session, hops, call, options), ahead);

  const review = await preview(line, early);
  if (needsInit(review, path)) await preview(initLine, early);
  if (!early && !isStateless(review.call.command)) {
    checkVariableFiles(review, leadOf(hops).name);
    await checkSyntax(scope, path);
  }
  const protections = changesSomething(review.call.command) ? review.call.unconfirmed : [];
  const need = { ...needOf(scope, { hops, action, changes: true }), protections };

  async function initialize(child: ChildOptions): Promise<ChildExit> {
    const exit = await startProgram(scope, need, initLine, {
      terraform: true,
      child: { ...child, stdout: 'to-stderr' },
    });
    if (exit.status === 0) await noteInit(await preview(line), path);
    return exit;
  }

  return {
    need,
    async run(child) {
      if (needsInit(await preview(line), path)) {
        const turn = initializing.then(() => initialize(child));
        initializing = turn.catch(() => {});
        const exit = await turn;
        if (exit.status !== 0) return exit;
      }
      const exit = await startProgram(scope, need, line, { terraform: true, child });
      const { command } = review.call;
      if (exit.status === 0 && command.subcommand === 'init' && !isStateless(command))
        await noteInit(await preview([path, 'version']), path);
      return exit;
    },
  };
}

export async function planVisit(scope: Scope, program: ComponentProgram, hops: Hop[], args: string[]): Promise<Visit> {
  const { session } = scope;
  const line: CommandLine = [await executableOf(program, scope, hops), ...args];
  const action =
    `${program.name} ${(program.name === 'terraform' ? readCommand(['terraform', ...args], {}).subcommand : args[0]) ?? ''}`.trim();
  const outline = `${[basename(line[0]), ...args].map(posixWord).join(' ')}  (in ${displayPath(session.config.cwd, process.cwd())}, as ${namesOfHops(hops)})`;
  if (program.name === 'terraform' && hops.length > 0)
    return { ...(await visitTerraform(scope, hops, line, action)), outline };

  const clusters = await Promise.all(hops.map((hop) => integrationsOf(session, hop, 'cluster')));
  if (hops.length > 0 && clusters.flat().length === 0) {
    session.log.warn(
      `${namesOfHops(hops)} has no cluster integration, so helmfile works on the current context of your own kubeconfig`,
    );
  }
  const need = needOf(scope, { hops, action, changes: args.some((word) => CHANGING_HELMFILE.includes(word)) });
  return { need, outline, run: (child) => startProgram(scope, need, line, { child }) };
}
