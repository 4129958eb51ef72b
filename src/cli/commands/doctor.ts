import { EXIT_CODES } from '../../errors.js';
import { CHECKS, type Finding, failure } from '../../setup/checks.js';
import { paint, print, STDOUT } from '../../terminal/streams.js';
import { redact } from '../../text/redact.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { startSession } from '../start.js';

function lineOf({ text, fix, code }: Finding): string {
  const mark = code
    ? paint('red', 'FAIL', STDOUT)
    : fix
      ? paint('yellow', 'warn', STDOUT)
      : paint('green', 'ok  ', STDOUT);
  return `  ${mark}  ${redact(fix ? `${text}\n        ${fix}` : text)}`;
}

/** The status is that of the first failure. */
async function doctor(context: Context): Promise<number> {
  const session = await startSession(context, { passive: true });
  const all: Finding[] = [];
  for (const [title, check] of Object.entries(CHECKS)) {
    const findings = await (async () => check(session))().catch((error) => [failure(error)]);
    if (findings.length > 0) print([paint('bold', title, STDOUT), ...findings.map(lineOf)].join('\n'));
    all.push(...findings);
  }
  const code = all.find((finding) => finding.code)?.code;
  return code ? EXIT_CODES[code] : 0;
}

export const command: Command = declareCommand({
  name: 'doctor',
  description: 'check the configuration, states, keyring, network, clock and environment',
  examples: ['tfauth doctor', 'tfauth doctor --profile ci'],
  plan: planOf((_, context) => doctor(context)),
});
