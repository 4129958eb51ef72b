// What a step's line inherits of its caller's configuration and environment.

import { resolve } from 'node:path';
import { withProcessState } from '../../batch/process-state.js';
import type { Scope } from '../../batch/scope.js';
import { readConfig, splitNames } from '../../config/load.js';
import { withConfig } from '../../resolver/derived-session.js';
import type { Session } from '../../resolver/session.js';
import { type Environment, environmentWith, sameValue, type Variables } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { ownVariable } from '../../system/paths.js';
import type { Context } from '../context.js';
import { enterFolder } from '../start.js';

const CHOOSING_VARIABLES = [
  'TFAUTH_IDENTITY',
  'ATMOS_IDENTITY',
  'TFAUTH_CONFIG',
  'ATMOS_CLI_CONFIG_PATH',
  'TFAUTH_PROFILE',
  'ATMOS_PROFILE',
];

/** Those of the step's variables that choose an identity or a configuration, and that its caller did not have. */
function newChoices({ session, variables }: Scope): Variables {
  const names = CHOOSING_VARIABLES.filter((name) => name in variables && variables[name] !== session.env[name]);
  return Object.fromEntries(names.map((name) => [name, variables[name]]));
}

/** The caller's, unless the step's variables name others. */
function configChoice(scope: Scope): { file: string | undefined; profile: string | undefined } {
  const { file, profiles } = scope.session.config;
  const chosen = newChoices(scope);
  return {
    file: chosen.TFAUTH_CONFIG || chosen.ATMOS_CLI_CONFIG_PATH || file,
    profile: ownVariable(chosen, 'PROFILE') ?? (profiles.join(',') || undefined),
  };
}

/** The environment that a step's line would have if it were typed. */
export function environmentOfStep(scope: Scope): Environment {
  const { cwd } = scope.session.config;
  const { file, profile } = configChoice(scope);
  const isElsewhere = realPath(scope.inherited.PWD ?? '.') !== realPath(cwd);
  return environmentWith(
    scope.inherited,
    scope.variables,
    sameValue(file, 'TFAUTH_CONFIG'),
    sameValue(profile, 'TFAUTH_PROFILE'),
    isElsewhere ? { PWD: cwd } : {},
  );
}

function folderAfter(context: Context): Promise<string> {
  return withProcessState({ cwd: context.startFolder, env: environmentWith(process.env) }, async () =>
    enterFolder(context),
  );
}

/** The caller's session, or one like it where the step's global options or variables choose otherwise. */
export async function sharedSession(scope: Scope, context: Context): Promise<Session> {
  const { globals } = context;
  const { session } = scope;
  const chosen = newChoices(scope);
  if (Object.keys({ ...globals, ...chosen }).length === 0) return session;
  const cwd = globals.chdir ? await folderAfter(context) : session.config.cwd;
  const inherited = configChoice(scope);
  const [file, profile] = [globals.config ?? inherited.file, globals.profile ?? inherited.profile];
  const config = await readConfig({
    cwd: globals.chdir ? cwd : session.written.cwd,
    env: environmentWith(session.env, chosen),
    file: file && resolve(cwd, file),
    profiles: profile === undefined ? undefined : splitNames(profile),
  });
  const logLevel = globals.logLevel ?? session.options.logLevel;
  const opened = await withConfig(session, config, { ...session.options, logLevel });
  return { ...opened, config: { ...opened.config, cwd } };
}
