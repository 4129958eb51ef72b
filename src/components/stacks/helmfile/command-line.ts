// Reads what follows `helmfile` in a project with stacks.

import { TfauthError } from '../../../errors.js';
import { isClusterName } from '../../../stacks/helmfile/cluster.js';
import type { StackSettings } from '../../../stacks/settings.js';
import { splitWords } from '../../../terraform/cli/command-line.js';
import type { ComponentArguments, ComponentFlags } from '../../arguments.js';
import { readHelmfileCommand } from '../../helmfile/command-line.js';
import { WITH_OPERANDS } from '../../helmfile/known-words.js';
import { helmfileSubcommand, PROGRAMS, withDeploySpelledOut } from '../../programs.js';
import { onlyInAtmos } from '../command-line.js';

export interface HelmfileLine {
  component: string | undefined;
  /** What Helmfile gets after its state values. */
  args: string[];
  /** As `version` is, which needs no component. */
  isAboutNone: boolean;
}

/** An operand among them, or a flag that lacks its value, would have Helmfile run another subcommand than was checked. */
function withGlobalOptions(args: string[], written = ''): string[] {
  const options = splitWords(written);
  const all = [...options, ...args];
  const [own, together] = [args, all].map((each) => readHelmfileCommand(each).subcommand?.at);
  if (together === (own === undefined ? undefined : own + options.length)) return all;
  throw new TfauthError('usage', "--global-options may hold only Helmfile's flags, each with its value", {
    hint: 'Write it like: --global-options="--no-color --namespace=test"',
  });
}

export function checkClusterFlag({ clusterName }: ComponentFlags, settings: StackSettings): void {
  if (clusterName === undefined) return;
  if (!isClusterName(clusterName))
    throw new TfauthError('usage', '--cluster-name is no name of an EKS cluster', {
      hint: 'Give the name alone, and not its ARN.',
    });
  if (settings.helmfile.usesEks) return;
  throw new TfauthError('usage', '--cluster-name names an EKS cluster, and components.helmfile.use_eks is not set', {
    hint: 'Set it to true, or drop the flag.',
  });
}

export function readHelmfileLine({ flags, words: typed, trailing }: ComponentArguments): HelmfileLine {
  const [ofAtmos] = typed.flatMap((word) => /^--(?:affected|target)(?==|$)/.exec(word) ?? []);
  if (ofAtmos) throw onlyInAtmos(ofAtmos, ofAtmos === '--affected' ? 'Use --all --changed.' : '');
  const words = withDeploySpelledOut(PROGRAMS.helmfile, typed);
  const at = PROGRAMS.helmfile.operandIndex(words, trailing);
  const args = withGlobalOptions([...words.filter((_, index) => index !== at), ...trailing], flags.globalOptions);
  const subcommand = helmfileSubcommand(args);
  const isAboutNone = at < 0 && (['', 'version', 'init'].includes(subcommand) || WITH_OPERANDS.has(subcommand));
  return { component: words[at], args, isAboutNone };
}
