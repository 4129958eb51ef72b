import { TfauthError } from '../../errors.js';
import { ownVariable } from '../../system/paths.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { formatFlag, STACK_FLAG } from '../parse/flags.js';
import { currentLog, loadConfig } from '../start.js';

interface Options {
  format: 'yaml' | 'json';
  provenance?: boolean;
  what: 'component' | 'stacks';
  component?: string;
  stack?: string;
}

const HINT = 'Write describe component COMPONENT -s STACK, or describe stacks.';

async function describe({ what, component, ...options }: Options, context: Context): Promise<number | undefined> {
  const config = await loadConfig(context);
  const stack = context.step?.scope.stack ?? options.stack ?? ownVariable(config.env, 'STACK');
  const { describeComponent, describeStacks } = await import('../../listing/descriptions.js');
  if (what === 'stacks' && component === undefined) return describeStacks(config, stack, options, currentLog());
  if (what === 'stacks') throw new TfauthError('usage', 'describe stacks takes no component', { hint: HINT });
  if (component === undefined || stack === undefined)
    throw new TfauthError('usage', `describe component needs a ${component ? 'stack' : 'component'}`, { hint: HINT });
  await describeComponent(config, component, stack, options);
  return undefined;
}

export const command: Command = declareCommand<Options>({
  name: 'describe',
  description: "show what the stacks' manifests give a component",
  arguments: [
    { name: 'what', help: 'one component, or all of the stacks', choices: ['component', 'stacks'], required: true },
    { name: 'component', help: 'its name, or the path of its folder' },
  ],
  flags: {
    stack: { ...STACK_FLAG, help: 'the stack' },
    format: formatFlag(['yaml', 'json']),
    provenance: { help: 'show the file and line of each value' },
  },
  examples: ['tfauth describe component vpc -s plat-dev --provenance', 'tfauth describe stacks --format json'],
  yields: true,
  plan: planOf(describe),
});
