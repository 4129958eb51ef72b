// A shell's start-up files may rebuild PATH, and a version manager's prompt hook may do so before every command. Each
// shell is therefore told, in its own way, to put the shims first again afterwards.
import { basename, dirname } from 'node:path';
import type { Environment, Variables } from '../../system/environment.js';
import type { RunFolder } from '../../system/run-folder.js';
import { posixQuote } from '../../text/quote.js';
import type { CommandLine } from '../process/child.js';

/** Names the shims' folder. `env` unsets it when it switches the shell to another identity, which ends the hooks' work. */
export const SHIMS_VARIABLE = 'TFAUTH_SHIMS';

const PUT_FIRST = `case $PATH in "\${${SHIMS_VARIABLE}-}":*) ;; *) PATH=\${${SHIMS_VARIABLE}:+$${SHIMS_VARIABLE}:}$PATH ;; esac`;
const HOOK = `_tfauth_shims() { local last=$?; ${PUT_FIRST}; return $last; }`;
const LOGIN_FILES = `[ ! -r /etc/profile ] || . /etc/profile
if [ -r ~/.bash_profile ]; then . ~/.bash_profile; elif [ -r ~/.bash_login ]; then . ~/.bash_login; elif [ -r ~/.profile ]; then . ~/.profile; fi`;
const BASH_HOOK = `${HOOK}
_tfauth_shims
if [[ $(declare -p PROMPT_COMMAND 2>/dev/null) == 'declare -a'* ]]; then PROMPT_COMMAND+=(_tfauth_shims)
else PROMPT_COMMAND+=$'\\n_tfauth_shims'; fi`;
const FISH_HOOK = `function __tfauth_shims --on-event fish_preexec
  if set -q ${SHIMS_VARIABLE}; and test "$PATH[1]" != $${SHIMS_VARIABLE}; set -gx PATH $${SHIMS_VARIABLE} $PATH; end
end; __tfauth_shims`;

export interface ShellStart {
  line: CommandLine;
  variables: Variables;
}

interface ShellArguments {
  options: string[];
  operands: string[];
  has(letter: string, long?: string): boolean;
}

function readArguments(args: string[]): ShellArguments {
  let count = 0;
  while (/^[-+]./.test(args[count] ?? '') && args[count - 1] !== '--') {
    count += /^(?:[-+][a-zA-Z]*[oO]|--rcfile|--init-file)$/.test(args[count] ?? '') ? 2 : 1;
  }
  const options = args.slice(0, count);
  const has = (letter: string, long?: string): boolean =>
    options.some((option) => option === long || (/^-[a-zA-Z]+$/.test(option) && option.includes(letter)));
  return { options, operands: args.slice(count), has };
}

function bash(program: string, { options, operands, has }: ShellArguments, folder: RunFolder): CommandLine | undefined {
  if (options.some((option) => /^--(?:rcfile|init-file|posix|norc|noprofile)$/.test(option))) return undefined;
  // A login shell reads no --rcfile, so it is started as another kind, which reads the same files.
  const startup = has('l', '--login') ? LOGIN_FILES : '[ ! -r ~/.bashrc ] || . ~/.bashrc';
  const others = options
    .filter((option) => !['--login', '-l'].includes(option))
    .map((option) => option.replace(/^(-[a-zA-Z]*)l/, '$1'));
  return [program, '--rcfile', folder.writeFile('bashrc', `${startup}\n${BASH_HOOK}\n`), ...others, ...operands];
}

function zshFolder(env: Environment, folder: RunFolder): string {
  const restore = env.ZDOTDIR === undefined ? 'unset ZDOTDIR' : `ZDOTDIR=${posixQuote(env.ZDOTDIR)}`;
  const own = `"\${ZDOTDIR-$HOME}/.zshenv"`;
  const script = [
    restore,
    `[[ ! -r ${own} ]] || source ${own}`,
    HOOK,
    '_tfauth_shims',
    'preexec_functions+=(_tfauth_shims)',
  ];
  return dirname(folder.writeFile('zsh/.zshenv', `${script.join('\n')}\n`));
}

/**
 * The command line under which a shell keeps the shims first, or undefined if it may not. Any other program's is left
 * as it is, unless the user has called it a shell.
 */
export function keepShimsFirst(
  line: CommandLine,
  isShell: boolean,
  env: Environment,
  folder: RunFolder,
  interactive: boolean,
): ShellStart | undefined {
  const [program, ...args] = line;
  const name = basename(program).replace(/\.exe$/i, '');
  const unchanged = { line, variables: {} };
  if (name === 'fish') return { line: [program, '--init-command', FISH_HOOK, ...args], variables: {} };
  if (!/^(?:ba|da|a|z|m?k)?sh$/.test(name)) return isShell && name !== 'cmd' ? undefined : unchanged;

  const parsed = readArguments(args);
  const { options, operands, has } = parsed;
  const [login, prompts] = [has('l', '--login'), has('i') || (operands.length === 0 && interactive)];
  const readsFiles = login || name === 'zsh' || (name === 'bash' ? prompts || env.BASH_ENV : prompts && env.ENV);
  if (!readsFiles) return unchanged;
  if (has('c') && operands.length > 0) {
    return { line: [program, ...options, `${PUT_FIRST}; ${operands[0]}`, ...operands.slice(1)], variables: {} };
  }
  if (name === 'zsh')
    return login && !prompts ? undefined : { line, variables: has('f') ? {} : { ZDOTDIR: zshFolder(env, folder) } };
  if (options.includes('--norc') && !login) return unchanged;
  const started = name === 'bash' && prompts ? bash(program, parsed, folder) : undefined;
  return started && { line: started, variables: {} };
}
