import type { Variables } from '../clouds/cloud.js';
import { posixQuote } from '../quote.js';

type Format = (set: [name: string, value: string][], unset: string[]) => string[];

const FORMATS = {
  bash: (set, unset) => [
    ...(unset.length > 0 ? [`unset ${unset.join(' ')}`] : []),
    ...set.map(([name, value]) => `export ${name}=${posixQuote(value)}`),
  ],
  json: (set) => [JSON.stringify(Object.fromEntries(set), null, 2)],
} satisfies Record<string, Format>;

export type FormatName = keyof typeof FORMATS;
export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];

export function formatVariables(format: FormatName, variables: Variables): string {
  const set = Object.entries(variables).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const unset = Object.keys(variables).filter((name) => variables[name] === undefined);
  return (FORMATS[format] as Format)(set, unset).join('\n');
}
