import type { Environment, Variables } from '../../system/environment.js';
import { cmdAssignment, dotenvQuote, fishQuote, posixQuote, powershellQuote } from '../../text/quote.js';

export type Assignment = [name: string, value: string];

interface Shell {
  set(name: string, value: string): string;
  unset(name: string): string;
  fail(status: number): string;
}

const POSIX: Shell = {
  set: (name, value) => `export ${name}=${posixQuote(value)}`,
  unset: (name) => `unset ${name}`,
  fail: (status) => `(exit ${status})`,
};

const SHELLS = {
  bash: POSIX,
  zsh: POSIX,
  cmd: { set: cmdAssignment, unset: (name) => cmdAssignment(name, ''), fail: (status) => `cmd /d /c exit ${status}` },
  // Every line ends in `;`, because `eval (…)` joins them with spaces. Erasing what is not set would fail the line.
  fish: {
    set: (name, value) => `set -gx ${name} ${fishQuote(value)};`,
    unset: (name) => `set -e ${name}; or true;`,
    fail: () => 'false;',
  },
  powershell: {
    set: (name, value) => `$env:${name} = ${powershellQuote(value)}`,
    unset: (name) => `Remove-Item Env:${name} -ErrorAction Ignore`,
    fail: (status) => `throw 'tfauth env failed with status ${status}'`,
  },
} satisfies Record<string, Shell>;

export const FORMAT_NAMES = ['bash', 'zsh', 'fish', 'powershell', 'cmd', 'dotenv', 'json', 'github'] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

export const canUnset = (format: FormatName): format is keyof typeof SHELLS => format in SHELLS;

/** For a format that cannot unset: what must go, and is set in `current`, becomes empty. */
export function assignmentsOf(variables: Variables, current: Environment): Assignment[] {
  return Object.entries(variables)
    .filter(([name, value]) => value !== undefined || current[name])
    .map(([name, value]) => [name, value ?? '']);
}

export function formatVariables(
  format: Exclude<FormatName, 'github'>,
  variables: Variables,
  current: Environment,
): string {
  if (canUnset(format)) {
    const { set, unset } = SHELLS[format];
    const unsets = Object.keys(variables).filter((name) => variables[name] === undefined);
    return [...unsets.map(unset), ...assignmentsOf(variables, {}).map(([name, value]) => set(name, value))].join('\n');
  }
  const assignments = assignmentsOf(variables, current);
  if (format === 'json') return JSON.stringify(Object.fromEntries(assignments), null, 2);
  return assignments.map(([name, value]) => `${name}=${dotenvQuote(name, value)}`).join('\n');
}

/** Statements that make the changes, and then fail. */
export function formatFailure(format: keyof typeof SHELLS, variables: Variables, status: number): string {
  return [formatVariables(format, variables, {}), SHELLS[format].fail(status)].filter(Boolean).join('\n');
}
