// What stands between a project's markers, some of which the user or `aws configure set` may have added.

import { parseConfigFile } from '../../clouds/aws/config-file.js';
import { isLastingHelperLine } from '../../clouds/aws/helper-line.js';
import { type Block, faultAt, isHeader, linesWithin } from './markers.js';

const OURS = /^(?:region|endpoint_url|credential_process)\s*[=:]/i;
/** With one of these a client would not call tfauth, and the profile would be somebody else. */
const SIGNS_IN = /^(?:aws_\w*(?:key|token)\w*|role_arn|login_session|sso_\w+)\s*[=:]/i;

export interface KeptSection {
  name: string;
  lines: string[];
  /** Those that tfauth did not write. */
  added: string[];
}

function sectionOf(numbered: [index: number, line: string][], path: string): KeptSection {
  const lines = numbered.map(([, line]) => line);
  const [section] = parseConfigFile(lines.join('\n')).sections;
  const isOurs =
    section?.type === 'profile' && isLastingHelperLine(section.settings.get('credential_process')?.value ?? '');
  const [index] = (isOurs ? numbered.find(([, line]) => SIGNS_IN.test(line)) : numbered[0]) ?? [];
  if (section && index === undefined)
    return { name: section.name, lines, added: lines.slice(1).filter((line) => !OURS.test(line)) };
  const hint = 'Move it, with its profile, below the END marker.';
  throw faultAt(path, index ?? 0, "this line is among tfauth's profiles, and is not tfauth's", hint);
}

/** Throws where replacing the block would lose something of the user's. */
export function readSections(lines: string[], block: Block, path: string): KeptSection[] {
  const groups: [number, string][][] = [];
  for (const [index, line] of linesWithin(lines, block)) {
    if (line.trim() === '') continue;
    if (isHeader(line) || groups.length === 0) groups.push([]);
    groups.at(-1)?.push([index, line]);
  }
  return groups.map((group) => sectionOf(group, path));
}
