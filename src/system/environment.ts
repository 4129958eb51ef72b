export type Environment = Readonly<Record<string, string | undefined>>;

/** Changes to an environment; `undefined` unsets. */
export type Variables = Record<string, string | undefined>;

/** Gives one value to several variables, or leaves them as they are if there is none. */
export function sameValue(value: string | undefined, ...names: string[]): Variables {
  return value ? Object.fromEntries(names.map((name) => [name, value])) : {};
}

export function applyChanges(target: Variables, changes: Variables): Variables {
  for (const [name, value] of Object.entries(changes)) {
    // Windows takes `Path` and `PATH` for one variable.
    const spellings = process.platform === 'win32' ? Object.keys(target) : [name];
    for (const spelling of spellings) if (spelling.toUpperCase() === name.toUpperCase()) delete target[spelling];
    if (value !== undefined) target[name] = value;
  }
  return target;
}
