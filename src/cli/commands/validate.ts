import type { Command } from 'commander';
import { nothingConfigured } from '../../config/choice.js';
import { namesOf } from '../../config/entries.js';
import { describeSkipped } from '../../config/ownership.js';
import { locate, type Problem } from '../../config/problems.js';
import { EXIT_CODES } from '../../errors.js';
import { builtInPlugins } from '../../resolver/registry.js';
import { validate } from '../../setup/validate.js';
import { displayPath } from '../../system/paths.js';
import { print } from '../../terminal/streams.js';
import { counted } from '../../text/plural.js';
import { printable } from '../../text/redact.js';
import { validateSequences } from '../../workflows/validate.js';
import { addExamples } from '../options.js';
import { currentLog, globalOptions, loadConfig } from '../start.js';

export function define(command: Command): void {
  command
    .description('check the configuration, offline')
    .option('-v, --verbose', 'also list the files that were read, in order')
    .option('--strict', 'fail on warnings too')
    .action(async ({ verbose, strict }: { verbose?: boolean; strict?: boolean }) => {
      const config = await loadConfig(globalOptions(command));
      for (const path of config.skipped ?? []) currentLog().warn(describeSkipped(path));
      if (config.sources.length === 0) throw nothingConfigured(config);
      if (verbose) for (const { file } of config.sources) print(printable(`read ${displayPath(file, config.cwd)}`));

      const tasks = await validateSequences(config);
      for (const reason of tasks.unreadable) currentLog().warn(reason);
      const problems = [...(await validate(config, await builtInPlugins())), ...tasks.problems];
      for (const [index, line] of (await locate(problems, config)).entries()) {
        const { severity, hint } = problems[index] as Problem;
        currentLog()[severity === 'error' ? 'error' : 'warn'](hint ? `${line}\n  ${hint}` : line);
      }
      const errors = problems.filter(({ severity }) => severity === 'error').length;
      const count = problems.length - errors + tasks.unreadable.length;
      const warnings = count > 0 ? `, ${counted(count, 'warning')}` : '';
      if (errors > 0 || (strict && count > 0)) {
        currentLog().info(`${counted(errors, 'error')}${warnings}`);
        process.exitCode = EXIT_CODES.config;
        return;
      }
      const providers = counted(namesOf(config, 'providers').length, 'provider');
      print(
        `The configuration is valid: ${providers}, ${counted(namesOf(config, 'identities').length, 'identity')}${warnings}.`,
      );
    });
  addExamples(command, 'tfauth validate', 'tfauth validate --profile ci --verbose');
}
