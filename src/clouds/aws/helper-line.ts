// A `credential_process` line must hold no quotes: Go's INI reader strips a pair from its ends, and on Windows Go hands
// the rest to cmd.exe with a backslash before each.
import type { Variables } from '../../system/environment.js';
import { decodeArguments, encodeArguments } from '../../system/self.js';
import { backslashWord, cmdWord } from '../../text/quote.js';
import type { HelperTarget } from '../cloud.js';

export function helperLine({ credentialProcess }: Pick<HelperTarget, 'credentialProcess'>): {
  lineFor(identity: string): string;
  variables: Variables;
} {
  if (process.platform !== 'win32')
    return { lineFor: (name) => credentialProcess(name).map(backslashWord).join(' '), variables: {} };
  // There Python and cmd.exe share no way to escape a space, so the paths stand in a variable that cmd.exe expands.
  const split = (name: string): [program: string[], args: string[]] => {
    const words = credentialProcess(name);
    const at = words.indexOf('credential-process');
    return [words.slice(0, at), words.slice(at)];
  };
  return {
    lineFor: (name) => `cmd.exe /d /c call %TFAUTH_COMMAND% ${encodeArguments(split(name)[1])}`,
    variables: { TFAUTH_COMMAND: split('')[0].map(cmdWord).join(' ') },
  };
}

/** For the user's own file, beside which no variable is set. `args` start with `credential-process`. */
export function lastingHelperLine(program: string[], args: string[]): string {
  if (process.platform !== 'win32') return [...program, ...args].map(backslashWord).join(' ');
  const needsNoQuotes = program.every((path) => /^[\w.:\\@~+-]+$/.test(path));
  return [...(needsNoQuotes ? program : ['cmd.exe /d /c tfauth']), encodeArguments(args)].join(' ');
}

/** It does not go by the program's name, since an executable may have been given any. */
export function isLastingHelperLine(line: string): boolean {
  const [command, ...args] = decodeArguments([line.slice(line.lastIndexOf(' ') + 1)]);
  const words = args.length > 0 ? [command, ...args] : line.split(' ');
  return words.includes('credential-process') && words.includes('--aws-config');
}
