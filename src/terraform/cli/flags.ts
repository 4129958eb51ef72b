// Go's flags, as Terraform, OpenTofu and Terragrunt take them.

export type Flag = [name: string, value: string];

export interface Arguments {
  /** A flag without a value has `true`. */
  flags: Flag[];
  operands: string[];
}

export const setOfWords = (list: string): Set<string> => new Set(list.split(/\s+/));

const TAKE_VALUE = setOfWords(`backend-config backup backup-out chdir config deprecation exclude exclude-file filter
  from-module fs-mirror generate-config-out id junit-xml lock-timeout lockfile net-mirror out parallelism plan platform
  plugin-dir provider replace state state-out target target-file test-directory type var var-file`);

export const takesValue = (flag: string): boolean => TAKE_VALUE.has(flag);

/** Terraform ends its flags at the first operand, and then refuses most that follow; reading on errs toward caution. */
export function readFlags(args: string[], hasValue = takesValue): Arguments {
  const flags: Flag[] = [];
  const operands: string[] = [];
  for (let index = 0; index < args.length; index++) {
    const arg = args[index] as string;
    if (arg === '--') return { flags, operands: [...operands, ...args.slice(index + 1)] };
    const [, name, value] = /^--?([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (name === undefined) operands.push(arg);
    else flags.push([name, value ?? (hasValue(name) ? (args[++index] ?? '') : 'true')]);
  }
  return { flags, operands };
}

export const valuesOf = (flags: Flag[], wanted: string): string[] =>
  flags.filter(([name]) => name === wanted).map(([, value]) => value);

/** Go reads a boolean in several spellings. */
export const isTrue = (value: string): boolean => !/^(?:0|f|false)$/i.test(value);

/** The last value of a flag counts. */
export function isOn({ flags }: Pick<Arguments, 'flags'>, wanted: string): boolean | undefined {
  const value = valuesOf(flags, wanted).at(-1);
  return value === undefined ? undefined : isTrue(value);
}
