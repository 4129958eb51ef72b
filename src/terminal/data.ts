import { print } from './streams.js';

export const DATA_FORMATS = ['table', 'text', 'json', 'yaml'] as const;

export type DataFormat = (typeof DATA_FORMATS)[number];

export interface FormatOptions {
  format: DataFormat;
}

export async function printAs({ format }: FormatOptions, data: unknown, text: () => string): Promise<void> {
  if (format === 'json') print(JSON.stringify(data, null, 2));
  else
    print(
      format === 'yaml'
        ? (await import('js-yaml')).dump(data, { lineWidth: -1, skipInvalid: true, noRefs: true }).trimEnd()
        : text(),
    );
}
