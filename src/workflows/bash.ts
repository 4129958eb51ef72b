import type { Scope } from '../batch/scope.js';
import { TfauthError } from '../errors.js';
import type { CommandLine } from '../run/process/child.js';
import { findBash } from '../system/programs.js';

export function bashLine({ inherited }: Scope, script: string): CommandLine {
  const bash = findBash(inherited);
  // With a socket for its input, as under some CI runners, Bash would read ~/.bashrc.
  if (bash) return [bash, '--norc', '-c', script];
  throw new TfauthError('not-found', 'a shell step needs Bash, and none was found', {
    hint: process.platform === 'win32' ? 'Install Git for Windows, which has one.' : 'Install bash.',
  });
}
