// Plans a command line of tfauth's, whether a user typed it or a step holds it.

import type { Batch } from '../batch/batch.js';
import { needOf } from '../batch/program.js';
import { chooseIfNamed, type Scope } from '../batch/scope.js';
import { readArguments, splitAtDashes, withOwnFlags } from '../components/arguments.js';
import { atmosBatch } from '../components/atmos.js';
import { planComponents } from '../components/plan.js';
import { PROGRAMS } from '../components/programs.js';
import type { Config } from '../config/load.js';
import { hasStacks } from '../config/whole-files.js';
import { TfauthError } from '../errors.js';
import type { ChildExit, CommandLine } from '../run/process/child.js';
import { runChild } from '../run/process/child.js';
import { environmentWith, sameValue } from '../system/environment.js';
import { selfCommand } from '../system/self.js';
import { readCommand } from '../terraform/cli/command-line.js';
import { posixWord } from '../text/quote.js';
import { planCommand } from './command.js';
import type { CommandEntry } from './command-files.js';
import { findCommands, matchCommand } from './command-files.js';
import type { PlanLine } from './steps.js';
import { planWorkflow, readWorkflowLine } from './workflow.js';

/** A step of type `tfauth` may also be one of these. They take a process of their own. */
const OWN_COMMANDS =
  /^(?:login|logout|lock|exec|shell|env|whoami|console|list|validate|ecr-login|kubeconfig|doctor|history|user|version)$/;
const TAKE_IDENTITY = /^(?:login|logout|exec|shell|env|whoami|console|ecr-login|kubeconfig|user)$/;

async function planOwnCommand(scope: Scope, words: string[]): Promise<Batch> {
  const { inherited } = scope;
  const [own] = splitAtDashes(words);
  const named =
    scope.identity ?? (scope.stack === undefined || hasStacks(scope.session.config) ? undefined : [scope.stack]);
  const applies =
    TAKE_IDENTITY.test(words[0] ?? '') &&
    !own.some((word) => /^(?:-i|-p|--(?:identity|provider|all|each))(?:=|$)/.test(word));
  const { session, hops } = await chooseIfNamed(scope, applies ? named : undefined);
  const runs = /^(?:exec|shell)$/.test(words[0] ?? '');
  const action = ['tfauth', ...words].map(posixWord).join(' ');
  const need = needOf(
    { ...scope, session },
    { hops: words[0] === 'logout' ? [] : hops, action, changes: runs && 'maybe' },
  );
  function run(confirmed: readonly string[]): Promise<ChildExit> {
    const line = selfCommand(
      ...words.toSpliced(
        1,
        0,
        ...(runs && (scope.yes || need.protections.some(({ name }) => confirmed.includes(name))) ? ['--yes'] : []),
      ),
    ) as CommandLine;
    const { file, profiles, cwd } = session.config;
    const chosen = {
      ...sameValue(hops[0]?.name, 'TFAUTH_IDENTITY'),
      ...sameValue(file, 'TFAUTH_CONFIG'),
      ...sameValue(profiles.join(','), 'TFAUTH_PROFILE'),
    };
    return runChild(line, environmentWith(inherited, scope.variables, chosen), { cwd });
  }
  return { needs: [need], outline: [action], run };
}

/** A project may add a subcommand to `terraform` or `helmfile`, but cannot replace one. */
export async function addedSubcommand(config: Config, words: string[]): Promise<CommandEntry | undefined> {
  if (/^(?:deploy|diff|sync|apply|destroy)$/.test(words[1] ?? '') || readCommand(words, {}).subcommand)
    return undefined;
  const entry = matchCommand(await findCommands(config), words);
  return entry?.parent && entry;
}

export const planLine: PlanLine = async (scope, words, type) => {
  const [first = '', ...rest] = words;
  const { config } = scope.session;
  if (first === 'workflow') return planWorkflow(scope, ...readWorkflowLine(rest), planLine);
  if (first === 'auth') return planOwnCommand(scope, rest);
  if (first === 'backend') return planLine(scope, ['terraform', ...words], type);
  if (Object.hasOwn(PROGRAMS, first)) {
    const added = await addedSubcommand(config, words);
    if (added) return planCommand(scope, added, words, planLine);
    const typed = readArguments(rest);
    if (typed.flags.dryRun)
      throw new TfauthError('config', '--dry-run belongs on the workflow, and not in a step', { hint: 'Remove it.' });
    return planComponents(scope, PROGRAMS[first as keyof typeof PROGRAMS], typed);
  }
  if (type === 'tfauth' && OWN_COMMANDS.test(first)) return planOwnCommand(scope, words);
  const custom = first === 'run' ? rest : words;
  const entry = matchCommand(await findCommands(config), custom);
  // Atmos has a `list` of its own, to which a project may only add.
  if (entry && (entry.raw.steps || type === 'tfauth')) return planCommand(scope, entry, custom, planLine);
  if (type === 'tfauth')
    throw new TfauthError('config', `tfauth has no command "${first}"`, { hint: 'For a script, write "type: shell".' });
  // Most of Atmos's other commands take no stack, and fail if they are given one.
  const takesStack =
    scope.stack &&
    !/^(?:vendor|version|about|docs)$/.test(first) &&
    !/^validate (?:stacks|schema)/.test(words.join(' '));
  return atmosBatch(scope, takesStack ? withOwnFlags(words, ['-s', scope.stack ?? '']) : words);
};
