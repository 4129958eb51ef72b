import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { messageOf, TfauthError } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { print } from '../../terminal/streams.js';
import type { Assignment } from './formats.js';
import { isSecretVariable } from './undo.js';

export function githubEnvFile(env: Environment): string {
  if (env.GITHUB_ENV) return env.GITHUB_ENV;
  throw new TfauthError('usage', 'GITHUB_ENV is not set, so this is not a GitHub Actions step', {
    hint: 'Choose another --format.',
  });
}

/** The runner matches masks line by line. A masked `true` or `1` would blank half of the job's log. */
function maskCommands([name, value]: Assignment): string[] {
  const lines = isSecretVariable(name) ? value.split(/[\r\n]+/) : [];
  return lines
    .filter((line) => !/^\s*(?:true|false|.?)\s*$/i.test(line))
    .map((line) => `::add-mask::${line.replaceAll('%', '%25')}`);
}

/** Masks first: the runner prints a later step's variables in its log. */
export function exportToGithub(file: string, assignments: Assignment[]): void {
  for (const command of assignments.flatMap(maskCommands)) print(command);
  const delimiter = `tfauth_${randomUUID()}`;
  try {
    appendFileSync(
      file,
      assignments.map(([name, value]) => `${name}<<${delimiter}\n${value}\n${delimiter}\n`).join(''),
      {
        mode: 0o600,
      },
    );
  } catch (error) {
    throw new TfauthError('store', `cannot append to GITHUB_ENV: ${messageOf(error)}`, {
      hint: 'Check that this step can write to that file.',
    });
  }
}
