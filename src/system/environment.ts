// The rules of an environment. Windows takes `Path` and `PATH` for one variable, and an object spread forgets that, so
// every copy of an environment is made here.

export type Environment = Readonly<Record<string, string | undefined>>;

/** Changes to an environment; `undefined` unsets. */
export type Variables = Record<string, string | undefined>;

const IGNORES_CASE = process.platform === 'win32';

/** The spelling that was last set is the one that is listed, since Terraform minds the case of `TF_VAR_name`. */
function ignoringCase(): Variables {
  const spellings = new Map<string, string>();
  const held = (name: string | symbol): string => spellings.get(String(name).toUpperCase()) ?? (name as string);
  return new Proxy<Variables>(
    {},
    {
      get: (target, name) => target[held(name)],
      has: (target, name) => held(name) in target,
      deleteProperty: (target, name) => delete target[held(name)],
      set(target, name: string, value) {
        delete target[held(name)];
        spellings.set(name.toUpperCase(), name);
        target[name] = value;
        return true;
      },
    },
  );
}

/** One set of changes, in which the last word on each variable stands. */
export function mergeChanges(...changes: (Environment | undefined)[]): Variables {
  return Object.assign(IGNORES_CASE ? ignoringCase() : {}, ...changes);
}

export function applyChanges(target: Variables, changes: Variables): Variables {
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) delete target[name];
    else target[name] = value;
  }
  return target;
}

/** A copy of `base` with the changes made in order. */
export function environmentWith(base: Environment, ...changes: (Environment | undefined)[]): Variables {
  return applyChanges(mergeChanges(base), mergeChanges(...changes));
}

export function namesMatching(env: Environment, pattern: RegExp): string[] {
  const test = IGNORES_CASE ? new RegExp(pattern, 'i') : pattern;
  return Object.keys(env).filter((name) => test.test(name));
}

/** Gives one value to several variables, or leaves them as they are if there is none. */
export function sameValue(value: string | undefined, ...names: string[]): Variables {
  return value ? Object.fromEntries(names.map((name) => [name, value])) : {};
}

export const unsetting = (names: string[]): Variables => Object.fromEntries(names.map((name) => [name, undefined]));
