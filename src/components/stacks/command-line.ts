// Reads what follows `terraform` in a project with stacks, where the first operand is always the component.

import { TfauthError } from '../../errors.js';
import { WAY_OUT } from '../../stacks/faults.js';
import type { StackSettings } from '../../stacks/settings.js';
import { isOn } from '../../terraform/cli/flags.js';
import { commandOf, PROGRAMS } from '../programs.js';

const ATMOS_SUBCOMMANDS = 'cache clean lint migrate plan-diff planfile shell workdir write'.split(' ');
const WORKSPACE_SUBCOMMANDS = ['list', 'show', 'select', 'new', 'delete'];

/** Atmos's own flags, with what does the same here. */
const ATMOS_FLAGS = new Map<string, string>([
  ['affected', 'Use --all --changed.'],
  ['max-concurrency', 'Use --parallel.'],
  ['from-plan', 'No plan is saved unasked. Give plan and apply --plans FOLDER, or apply the file that -out names.'],
  ...`append-user-agent auto-generate-backend-file ci components deploy-run-init failure-mode identity-file init-pass-vars
  init-run-reconfigure labels process-functions process-templates query redirect-stderr tags upload-status use-mocks
  verify-plan`
    .split(/\s+/)
    .map((name): [string, string] => [name, '']),
]);

export interface StackLine {
  /** Undefined under `--all`, and where none is named. */
  component: string | undefined;
  /** What Terraform gets. */
  args: string[];
  skipsInit: boolean;
}

export function onlyInAtmos(what: string, instead = ''): TfauthError {
  return new TfauthError('config', `${what} is Atmos's, and is not supported`, {
    hint: `${instead} ${WAY_OUT}`.trim(),
  });
}

/** The words without a flag, and its value if it is there. */
export function takeFlag(words: string[], ...spellings: string[]): [rest: string[], value: string | undefined] {
  const at = words.findIndex((word) => spellings.includes(word.split('=', 1)[0] ?? ''));
  if (at < 0) return [words, undefined];
  const [spelling, joined] = (words[at] ?? '').split(/=(.*)/s);
  const value = joined ?? words[at + 1];
  if (!value) throw new TfauthError('usage', `${spelling} needs a value`, { hint: 'Name a file.' });
  return [words.toSpliced(at, joined === undefined ? 2 : 1), value];
}

function checkWords(words: string[], subcommand: string): void {
  if (ATMOS_SUBCOMMANDS.includes(subcommand)) throw onlyInAtmos(`terraform ${subcommand}`);
  for (const word of words) {
    const [, name = ''] = /^--([\w-]+)/.exec(word) ?? [];
    if (ATMOS_FLAGS.has(name)) throw onlyInAtmos(`--${name}`, ATMOS_FLAGS.get(name));
    if (/^--?chdir(?:=|$)/.test(word))
      throw new TfauthError('usage', "a component's manifests choose its folder, so -chdir does not apply", {
        hint: "To work in another project, give tfauth's --chdir before the word terraform.",
      });
  }
}

/** `workspace COMPONENT` selects the component's workspace, which every run here is in anyway. */
function spelledOut(words: string[], at: number): string[] {
  if (words[at] === 'deploy') return words.toSpliced(at, 1, ...PROGRAMS.terraform.deploy);
  const isBare = words[at] === 'workspace' && !WORKSPACE_SUBCOMMANDS.includes(words[at + 1] ?? '');
  return isBare ? words.toSpliced(at + 1, 0, 'show') : words;
}

/** What atmos.yaml adds to a command. */
function withSettings(args: string[], { terraform }: StackSettings): string[] {
  const command = commandOf(args);
  const after = (flag: string): string[] => args.toSpliced(PROGRAMS.terraform.subcommandIndex(args) + 1, 0, flag);
  const isOpen = (flag: string): boolean => isOn(command, flag) === undefined;
  if (command.subcommand === 'apply' && terraform.approvesApply && isOpen('auto-approve'))
    return after('-auto-approve');
  const reconfigures = terraform.reconfigures && ['reconfigure', 'migrate-state', 'force-copy'].every(isOpen);
  return command.subcommand === 'init' && reconfigures ? after('-reconfigure') : args;
}

export function readStackLine(typed: string[], trailing: string[], isAll: boolean, settings: StackSettings): StackLine {
  const [given, planFile] = takeFlag(typed, '--planfile');
  const own = given.filter((word) => !['--skip-init', '--skip-planfile'].includes(word));
  const at = PROGRAMS.terraform.subcommandIndex(own);
  checkWords(own, own[at] ?? '');
  const words = spelledOut(own, at);
  const operand = isAll ? -1 : PROGRAMS.terraform.operandIndex(words, trailing);
  const plan = planFile === undefined ? [] : [own[at] === 'plan' ? `-out=${planFile}` : planFile];
  const args = [...words.filter((_, index) => index !== operand), ...trailing, ...plan];
  return { component: words[operand], args: withSettings(args, settings), skipsInit: given.includes('--skip-init') };
}

/** As in Atmos, `workspace new`, `select` and `delete` are about the component's own. */
export function withWorkspace(args: string[], workspace: string): string[] {
  const { subcommand, operands } = commandOf(args);
  return /^workspace (?:select|new|delete)$/.test(subcommand) && operands.length === 0 ? [...args, workspace] : args;
}
