// The dependency lock file: which version of each provider a root module has, and the checksums that it accepts.

import { join } from 'node:path';
import { readUserBytes } from '../../system/files.js';
import { replaceFile } from '../../system/replace-file.js';
import { escapeRegExp } from '../../text/pattern.js';
import { parseHcl, textsOf } from './hcl.js';
import { readIfSound } from './module.js';

export interface Lock {
  /** Such as `registry.terraform.io/hashicorp/aws`. */
  provider: string;
  version: string;
  /** An `h1:` is of one platform's unpacked files, and a `zh:` of one platform's zip. */
  hashes: string[];
}

const pathIn = (module: string): string => join(module, '.terraform.lock.hcl');

export function readLocks(module: string): Lock[] {
  const blocks = readIfSound(pathIn(module), parseHcl)?.blocks ?? [];
  return blocks.flatMap(({ type, labels: [provider], body: { attributes } }) => {
    const { version, hashes } = attributes;
    const isLock = type === 'provider' && provider !== undefined && typeof version === 'string';
    return isLock ? { provider, version, hashes: textsOf(hashes) ?? [] } : [];
  });
}

/** Writes them as Terraform would. Returns false, and changes nothing, if the entry is not laid out as Terraform writes it. */
export function addHashes(module: string, { provider, hashes }: Lock, added: string[]): boolean {
  const text = readUserBytes(pathIn(module)).toString();
  const list = new RegExp(
    `(^provider "${escapeRegExp(provider)}" \\{[^}]*?\\n  hashes = \\[(\\r?\\n))[^\\]]*(?=  \\])`,
    'm',
  );
  if (!list.test(text)) return false;
  const all = [...new Set([...hashes, ...added])].sort();
  const lines = (newline: string): string => all.map((hash) => `    ${JSON.stringify(hash)},${newline}`).join('');
  replaceFile(
    pathIn(module),
    text.replace(list, (_, start, newline) => start + lines(newline)),
  );
  return true;
}
