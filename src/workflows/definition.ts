// Checks a workflow or a command as it is written. Its faults are returned, so that they block only itself.

import type * as v from 'valibot';
import { check } from '../config/check.js';
import type { Problem, Source } from '../config/problems.js';
import type { KeyPath, Value } from '../config/value.js';
import { isMap, isTagged, valueAt } from '../config/value.js';
import type { Environment } from '../system/environment.js';
import { type Display, displayOf } from './display.js';
import { COMMAND_TYPES, DISPLAY_TYPES, displaySchema, type StepSettings, stepSchema } from './schema.js';

/** Stands for `!repo-root` in `working_directory`. No path that a user writes starts like this. */
export const REPO_ROOT = '\u0001repo-root';

/** Where something is written. */
export interface Written {
  source: Source;
  path: KeyPath;
  raw: Value | undefined;
}

export interface Step extends Omit<StepSettings, 'type'> {
  name: string;
  type: 'atmos' | 'tfauth' | 'shell' | 'display';
  /** Given for a step that only shows its `command`. */
  display?: Display;
  written: Written;
}

export function faultAt({ source, path }: Written, message: string, hint?: string, ...keys: KeyPath): Problem {
  return { severity: 'error', source, path: [...path, ...keys], message, hint };
}

/** Without `env`, no variable is read. */
export function checkWritten<Output>(
  written: Written,
  schema: v.GenericSchema<unknown, Output>,
  env: Environment | undefined,
  problems: Problem[],
): Output | undefined {
  const { source, path, raw } = written;
  const folder = valueAt(raw, ['working_directory']);
  const plain =
    isMap(raw) && isTagged(folder) && folder['\0tag'] === '!repo-root' ? { ...raw, working_directory: REPO_ROOT } : raw;
  // Each step and subcommand is read by itself.
  const lists = isMap(plain) ? ['steps', 'commands'].filter((key) => Array.isArray(plain[key])) : [];
  const own = isMap(plain)
    ? { ...plain, ...Object.fromEntries(lists.map((key) => [key, (plain[key] as Value[]).map(() => '')])) }
    : plain;
  const checked = check(own, [schema], path, env);
  for (const problem of checked.problems) {
    const unknown = problem.message.startsWith('unknown key');
    const hint =
      unknown && !problem.hint?.startsWith('Did you mean') ? 'Remove it, or run this with Atmos.' : problem.hint;
    problems.push({
      ...problem,
      source,
      severity: 'error',
      hint,
      message: unknown ? 'is not supported' : problem.message,
    });
  }
  return checked.problems.length > 0 ? undefined : (checked.outputs[0] as Output);
}

function checkStep(
  written: Written,
  usual: Pick<Step, 'name' | 'type'>,
  env: Environment | undefined,
  problems: Problem[],
): Step | undefined {
  const given = valueAt(written.raw, ['type']);
  const named = typeof given === 'string' ? given.toLowerCase() : '';
  // The other keys of such a step would only give more faults.
  if (named && ![...COMMAND_TYPES, ...DISPLAY_TYPES].includes(named)) {
    const hint = 'A step may be atmos, tfauth or shell, or one that shows text, such as toast or log.';
    problems.push(faultAt(written, `${named} is not supported`, hint, 'type'));
    return undefined;
  }
  if (DISPLAY_TYPES.includes(named)) {
    const settings = checkWritten(written, displaySchema, env, problems);
    const name = settings?.name ?? usual.name;
    return settings && { ...settings, ...displayOf(settings, name), name, type: 'display', written };
  }
  const settings = checkWritten(written, stepSchema, env, problems);
  const type = settings?.type === 'spin' ? 'shell' : (settings?.type ?? usual.type);
  return settings && { ...settings, name: settings.name ?? usual.name, type, written };
}

export function checkSteps(
  { source, path, raw }: Written,
  usualType: Step['type'],
  env: Environment | undefined,
  problems: Problem[],
): Step[] {
  const list = valueAt(raw, ['steps']);
  const items = Array.isArray(list) ? list : [];
  const taken = new Set(items.map((item) => valueAt(item, ['name'])));
  return items.flatMap((item, index) => {
    const written = { source, path: [...path, 'steps', index], raw: isMap(item) ? item : { command: item } };
    let usualName = `step${index + 1}`;
    while (taken.has(usualName)) usualName += '_';
    return checkStep(written, { name: usualName, type: usualType }, env, problems) ?? [];
  });
}
