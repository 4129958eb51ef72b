// The providers that a root module will ask `init` for, as far as its own files and its local modules tell.

import { join } from 'node:path';
import { fromHcl, localSourceOf } from './declarations.js';
import { isMap, keyOf } from './expressions.js';
import { type HclBody, parseHcl } from './hcl.js';
import { moduleFiles, readIfSound } from './module.js';

export interface RequiredProviders {
  /** The last parts of their sources, such as `aws`. */
  types: Set<string>;
  /** Whether there may be others, in a module that has yet to be fetched or in a file that is not read here. */
  mayBeMore: boolean;
}

function typesIn(blocks: HclBody['blocks']): string[] {
  const required = blocks.flatMap(({ type, body }) => {
    const declared = type === 'terraform' && fromHcl(body).required_providers;
    return declared && isMap(declared) ? Object.entries(declared) : [];
  });
  const sources = new Map(required.map(([name, entry]) => [name, keyOf(entry, 'source')]));
  const used = blocks.filter(({ type }) => /^(?:resource|data|ephemeral|provider)$/.test(type));
  const names = [...sources.keys(), ...used.map(({ labels: [label = ''] }) => label.replace(/_.*/s, ''))];
  return names.map((name) => {
    const source = sources.get(name);
    return (typeof source === 'string' ? source : name).replace(/.*\//, '').toLowerCase();
  });
}

export function requiredProvidersOf(root: string, tofu: boolean): RequiredProviders {
  const required: RequiredProviders = { types: new Set(), mayBeMore: false };
  const modules = new Set([root]);
  // The loop also visits what it adds.
  for (const module of modules) {
    const files = moduleFiles(module, tofu).map((name) => readIfSound(join(module, name), parseHcl));
    const blocks = files.flatMap((file) => file?.blocks ?? []);
    const sources = blocks
      .filter(({ type }) => type === 'module')
      .map(({ body }) => localSourceOf(module, body.attributes));
    required.mayBeMore ||= files.includes(undefined) || sources.includes(undefined);
    for (const source of sources) if (source) modules.add(source);
    for (const type of typesIn(blocks)) required.types.add(type);
  }
  // It is built in.
  required.types.delete('terraform');
  return required;
}
