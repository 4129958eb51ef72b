import { print } from './streams.js';

export const DATA_FORMATS = ['table', 'text', 'json', 'yaml'] as const;

export type DataFormat = (typeof DATA_FORMATS)[number];

export interface FormatOptions {
  format: DataFormat;
}

export async function formatData(format: 'json' | 'yaml', data: unknown): Promise<string> {
  if (format === 'json') return JSON.stringify(data, null, 2);
  const { formatYaml } = await import('../text/yaml.js');
  return formatYaml(data).trimEnd();
}

export async function printAs({ format }: FormatOptions, data: unknown, text: () => string): Promise<void> {
  print(format === 'json' || format === 'yaml' ? await formatData(format, data) : text());
}
