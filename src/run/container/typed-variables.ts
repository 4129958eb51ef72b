// The variables that the user's own flags give a container.

import { resolve } from 'node:path';
import type { Environment, Variables } from '../../system/environment.js';
import { isFile, readUserText } from '../../system/files.js';
import { valuesOf } from '../../terraform/cli/flags.js';
import { refused } from '../../terraform/guard/protection.js';
import { type ContainerLine, unusable } from './line.js';
import { fieldIn } from './mounts.js';

/** A run takes these from its environment, so it takes them from the line too. */
const TAKEN_IN =
  /^(?:TF_(?:WORKSPACE|DATA_DIR|CLI_ARGS(?:_\w+)?|VAR_.+)|AWS_(?:(?:DEFAULT_)?REGION|ENDPOINT_URL\w*)|GOOGLE_(?:REGION|ZONE)|CLOUDSDK_COMPUTE_(?:REGION|ZONE)|ARM_LOCATION|NO_PROXY|no_proxy)$/;
/** The run adds to these, and does not replace them. */
const EXTENDED = /^(?:TF_DATA_DIR|TF_CLI_ARGS_\w+|NO_PROXY|no_proxy)$/;

export interface TypedVariable {
  name: string;
  /** Undefined where only the engine knows it. */
  value: string | undefined;
  /** The flag that gives it. */
  from: string;
}

/** A name without a value is left out, since the client then takes the run's own. */
function assignments(items: string[], from: string): TypedVariable[] {
  return items.flatMap((item) => {
    const [name = '', value] = item.split(/=(.*)/s);
    return value === undefined ? [] : { name, value, from };
  });
}

function fileVariables(file: string, cwd: string): TypedVariable[] {
  const path = resolve(cwd, file);
  if (!isFile(path)) {
    throw unusable(
      `--env-file ${file} is not a plain file, so tfauth cannot check that it leaves the identity alone`,
      'Check its path. In place of a pipe, export the variables and name each with --env.',
    );
  }
  const lines = readUserText(path)
    .split(/\r?\n/)
    .map((line) => line.trimStart());
  return assignments(
    lines.filter((line) => !line.startsWith('#')),
    `--env-file ${file}`,
  );
}

/** In the order in which they override one another. */
export function typedVariables({ flags, cwd }: ContainerLine): TypedVariable[] {
  const secrets = valuesOf(flags, 'secret').filter((secret) => fieldIn(secret, 'type') === 'env');
  return [
    ...valuesOf(flags, 'env-file').flatMap((file) => fileVariables(file, cwd)),
    ...assignments(valuesOf(flags, 'env'), '--env'),
    ...secrets.map((secret) => ({
      name: fieldIn(secret, 'target') ?? secret.replace(/,.*/, ''),
      value: undefined,
      from: '--secret',
    })),
  ];
}

export const takenIn = (env: Environment): Variables =>
  Object.fromEntries(Object.entries(env).filter(([name, value]) => TAKEN_IN.test(name) && value !== undefined));

export const valuesByName = (typed: TypedVariable[]): Variables =>
  Object.fromEntries(typed.map(({ name, value }) => [name, value]));

/** `given` is what the run sets and clears in the container. No value is shown, as it may be a secret. */
export function checkNoOverride(typed: TypedVariable[], given: Variables, who: string): void {
  for (const { name, value, from } of new Map(typed.map((each) => [each.name, each])).values()) {
    const isKept = value !== undefined && (value === (given[name] ?? '') || EXTENDED.test(name));
    if (isKept || !Object.hasOwn(given, name)) continue;
    throw refused({
      message: `${from} sets ${name}, which the run ${given[name] === undefined ? 'clears' : 'sets otherwise'} for ${who}`,
      hint: /REGION|LOCATION/.test(name)
        ? 'Take it out, and give tfauth --region.'
        : 'Take it out, since --container passes all that the identity needs.',
    });
  }
}
