import { checkConfigured } from '../../config/choice.js';
import { namesOf } from '../../config/entries.js';
import { describeSkipped } from '../../config/ownership.js';
import { locate, type Problem } from '../../config/problems.js';
import { hasStacks } from '../../config/whole-files.js';
import { EXIT_CODES } from '../../errors.js';
import { builtInPlugins } from '../../resolver/registry.js';
import { checkLayerOrder } from '../../setup/layer-order.js';
import { findSharedStates } from '../../setup/shared-states.js';
import { validate } from '../../setup/validate.js';
import { displayPath } from '../../system/paths.js';
import { print } from '../../terminal/streams.js';
import { counted } from '../../text/plural.js';
import { printable } from '../../text/redact.js';
import { validateSequences } from '../../workflows/validate.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { currentLog, loadConfig } from '../start.js';

interface Flags {
  verbose?: boolean;
  strict?: boolean;
}

async function check({ verbose, strict }: Flags, context: Context): Promise<number> {
  const config = await loadConfig(context);
  for (const path of config.skipped ?? []) currentLog().warn(describeSkipped(path));
  checkConfigured(config);
  if (verbose) for (const { file } of config.sources) print(printable(`read ${displayPath(file, config.cwd)}`));

  const sequences = await validateSequences(config, context.isBuiltIn);
  for (const reason of sequences.unreadable) currentLog().warn(reason);
  const problems = [...(await validate(config, await builtInPlugins())), ...sequences.problems];
  for (const [index, line] of (await locate(problems, config)).entries()) {
    const { severity, hint } = problems[index] as Problem;
    currentLog()[severity === 'error' ? 'error' : 'warn'](hint ? `${line}\n  ${hint}` : line);
  }
  const states = await findSharedStates(config);
  for (const { message, hint } of states.warnings) currentLog().warn(`${message}\n  ${hint}`);
  const { faults: found, notes } = hasStacks(config)
    ? await (await import('../../setup/stacks.js')).checkStacks(config, await builtInPlugins())
    : await checkLayerOrder(config);
  for (const { severity, text } of found) currentLog()[severity === 'error' ? 'error' : 'warn'](text);
  for (const note of [...states.notes, ...notes]) currentLog().info(note);
  const faults = [...problems, ...found];
  const errors = faults.filter(({ severity }) => severity === 'error').length;
  const count = faults.length - errors + sequences.unreadable.length + states.warnings.length;
  const warnings = count > 0 ? `, ${counted(count, 'warning')}` : '';
  if (errors > 0 || (strict && count > 0)) {
    currentLog().info(`${counted(errors, 'error')}${warnings}`);
    return EXIT_CODES.config;
  }
  const providers = counted(namesOf(config, 'providers').length, 'provider');
  print(
    `The configuration is valid: ${providers}, ${counted(namesOf(config, 'identities').length, 'identity')}${warnings}.`,
  );
  return 0;
}

export const command: Command = declareCommand<Flags>({
  name: 'validate',
  description: 'check the configuration, offline',
  flags: {
    verbose: { short: '-v', help: 'also list the files that were read, in order' },
    strict: { help: 'fail on warnings too' },
  },
  examples: ['tfauth validate', 'tfauth validate --profile ci --verbose'],
  plan: planOf(check),
});
