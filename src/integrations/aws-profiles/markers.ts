// The stretches of an AWS configuration file that tfauth keeps, one for each project. Each character of the text stands
// for one byte of the file, so that all else is written back as it was, whatever its encoding.

import { TfauthError } from '../../errors.js';

const VERSION = '1';
const MARKER = /^(?:\xEF\xBB\xBF)?[ \t]*# (BEGIN|END) tfauth v(\d+)[ \t]*(.*?)[ \t\r]*$/;
const NOTE = '# Written by tfauth aws-config, which replaces these profiles. Keep your own outside the markers.';

export interface Block {
  /** The project's folder, or its configuration file. */
  project: string;
  version: string;
  /** The indexes of its first and last line. */
  first: number;
  last: number;
}

export const asBytes = (text: string): string => Buffer.from(text).toString('latin1');
export const asText = (bytes: string): string => Buffer.from(bytes, 'latin1').toString();

/** Each line keeps its own ending. */
export const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

export const isHeader = (line: string): boolean => line.trimStart().startsWith('[');

/** `aws configure set` takes any line with a colon or an equals sign for a setting, and would write beneath it. */
const encodeProject = (project: string): string => asBytes(project).replace(/[%:=]| $/g, encodeURIComponent);
const decodeProject = (written: string): string => asText(written).replace(/%(?:25|3A|3D|20)/g, decodeURIComponent);

function markerIn(line: string): { edge: string; version: string; project: string } | undefined {
  const [, edge, version = '', written = ''] = MARKER.exec(line.replace(/\n$/, '')) ?? [];
  return edge ? { edge, version, project: decodeProject(written) } : undefined;
}

/** At the end of a file, `aws configure set` puts a setting of the last profile beneath the END marker. */
function lastLineAfter(lines: string[], end: number): number {
  let last = end;
  for (let index = end + 1; index < lines.length; index++) {
    const line = lines[index] ?? '';
    if (isHeader(line) || markerIn(line)) break;
    if (/^\s*[^\s#;]/.test(line)) last = index;
  }
  return last;
}

export function faultAt(path: string, index: number, fault: string, hint: string): TfauthError {
  return new TfauthError('config', `${path}:${index + 1}: ${fault}, so the file was left as it is`, { hint });
}

/** Throws unless all markers pair up, since nothing else tells where the user's own lines start. */
export function findBlocks(lines: string[], path: string): Block[] {
  const damaged = (index: number, fault: string): TfauthError =>
    faultAt(
      path,
      index,
      fault,
      "Delete that project's marker lines and the profiles that tfauth wrote, then try again.",
    );
  const blocks: Block[] = [];
  let open: Omit<Block, 'last'> | undefined;
  for (const [index, line] of lines.entries()) {
    const marker = markerIn(line);
    if (!marker) continue;
    const { edge, version, project } = marker;
    if (open && (edge === 'BEGIN' || open.project !== project)) break;
    if (open) blocks.push({ ...open, last: lastLineAfter(lines, index) });
    else if (edge === 'END') throw damaged(index, "tfauth's END marker has no BEGIN");
    else if (blocks.some((block) => block.project === project))
      throw damaged(index, `the profiles of ${project} begin a second time`);
    open = open ? undefined : { project, version, first: index };
  }
  if (open) throw damaged(open.first, "tfauth's BEGIN marker has no END");
  return blocks;
}

export function checkVersion({ version, first }: Block, path: string): void {
  if (version !== VERSION) throw faultAt(path, first, 'these profiles are of a later tfauth', 'Upgrade tfauth.');
}

/** Its lines without their endings, less the markers and our note. */
export function linesWithin(lines: string[], { first, last }: Block): [index: number, line: string][] {
  return lines
    .slice(first, last + 1)
    .map((line, offset): [number, string] => [first + offset, line.replace(/\r?\n$/, '')])
    .filter(([, line]) => line !== NOTE && !markerIn(line));
}

const endingOf = (line = ''): string => /\r?\n$/.exec(line)?.[0] ?? '';

/** In place of the earlier block, or else at the end. A file that ends in no line break still does. */
export function withBlock(lines: string[], earlier: Block | undefined, project: string, body: string[]): string {
  const ending = endingOf(lines[earlier?.first ?? 0]) || '\n';
  const marker = (edge: string): string => `# ${edge} tfauth v${VERSION} ${encodeProject(project)}`;
  const block = [marker('BEGIN'), NOTE, ...body, marker('END')].join(ending);
  if (earlier) {
    const { first, last } = earlier;
    const byteOrderMark = /^\xEF\xBB\xBF/.exec(lines[first] ?? '')?.[0] ?? '';
    return lines.toSpliced(first, last - first + 1, byteOrderMark + block + endingOf(lines[last])).join('');
  }
  if (lines.length === 0) return block + ending;
  return lines.join('') + ending + block + (endingOf(lines.at(-1)) && ending);
}

/** It takes the line break along that `withBlock` put before the block. */
export function withoutBlock(lines: string[], { first, last }: Block): string {
  const before = lines.slice(0, first).join('');
  const hasOwnBreak = /^\r?\n$/.test(lines[first - 1] ?? '') || !endingOf(lines[last]);
  return (hasOwnBreak ? before.replace(/\r?\n$/, '') : before) + lines.slice(last + 1).join('');
}
