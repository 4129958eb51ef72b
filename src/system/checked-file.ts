// JSON under a checksum line, for what is remembered in clear: damage must read as absence, never as another value.
import { readFileSync } from 'node:fs';
import { digest } from './digest.js';
import { replaceFile } from './replace-file.js';

/** Undefined unless the file is whole and of this version. */
export function readChecked<Content extends { version: number }>(
  path: string,
  version: Content['version'],
): Content | undefined {
  try {
    const bytes = readFileSync(path);
    const end = bytes.indexOf('\n');
    const body = bytes.subarray(end + 1);
    if (bytes.toString('latin1', 0, end) !== digest(body)) return undefined;
    const content = JSON.parse(body.toString()) as Content;
    return content.version === version ? content : undefined;
  } catch {
    return undefined;
  }
}

/** Without `flush` it does not wait for the disk, and a power cut may lose the file. */
export async function writeChecked<Content extends { version: number }>(
  path: string,
  content: Content,
  { flush = true } = {},
): Promise<void> {
  const body = Buffer.from(JSON.stringify(content));
  replaceFile(path, `${digest(body)}\n${body}`, 0o600, flush);
}
