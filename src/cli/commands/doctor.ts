import type { Command } from 'commander';
import { EXIT_CODES } from '../../errors.js';
import { CHECKS, type Finding, failure } from '../../setup/checks.js';
import { paint, print, STDOUT } from '../../terminal/streams.js';
import { redact } from '../../text/redact.js';
import { addExamples } from '../options.js';
import { globalOptions, startSession } from '../start.js';

function lineOf({ text, fix, code }: Finding): string {
  const mark = code
    ? paint('red', 'FAIL', STDOUT)
    : fix
      ? paint('yellow', 'warn', STDOUT)
      : paint('green', 'ok  ', STDOUT);
  return `  ${mark}  ${redact(fix ? `${text}\n        ${fix}` : text)}`;
}

export function define(command: Command): void {
  command.description('check the configuration, keyring, network, clock and environment').action(async () => {
    const session = await startSession(globalOptions(command), { passive: true });
    for (const [title, check] of Object.entries(CHECKS)) {
      const findings = await (async () => check(session))().catch((error) => [failure(error)]);
      if (findings.length > 0) print([paint('bold', title, STDOUT), ...findings.map(lineOf)].join('\n'));
      const code = findings.find((finding) => finding.code)?.code;
      if (code) process.exitCode ??= EXIT_CODES[code];
    }
  });
  addExamples(command, 'tfauth doctor', 'tfauth doctor --profile ci');
}
