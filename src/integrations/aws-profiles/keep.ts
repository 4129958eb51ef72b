// Keeps a project's profiles in the user's own AWS configuration file.

import { existsSync } from 'node:fs';
import { parseConfigFile, userConfigPath, userCredentialsPath } from '../../clouds/aws/config-file.js';
import { type Profile, profileLines } from '../../clouds/aws/profiles.js';
import type { Environment } from '../../system/environment.js';
import { isFile, readUserBytes } from '../../system/files.js';
import { editBytes, unreadable } from '../edit-file.js';
import { asBytes, asText, type Block, checkVersion, findBlocks, linesOf, withBlock, withoutBlock } from './markers.js';
import { type KeptSection, readSections } from './sections.js';

export interface ProjectProfiles {
  project: string;
  profiles: Profile[];
  /** Some identities are not known just now, so no earlier profile counts as gone. */
  isPartial: boolean;
}

export interface Outcome {
  written: string[];
  dropped: string[];
  /** The names that are taken, by a phrase that says where. */
  skipped: Map<string, string[]>;
}

interface ReadFile {
  lines: string[];
  blocks: Block[];
  own: Block | undefined;
  earlier: KeptSection[];
}

function readFile(bytes: Buffer, path: string, projects: string[]): ReadFile {
  if (bytes.includes(0)) throw unreadable(path, 'is not UTF-8, as AWS clients need it');
  const lines = linesOf(bytes.toString('latin1'));
  const blocks = findBlocks(lines, path);
  const [own] = projects.flatMap((project) => blocks.filter((block) => block.project === project));
  if (own) checkVersion(own, path);
  return { lines, blocks, own, earlier: own ? readSections(lines, own, path) : [] };
}

function namesIn(bytes: string): string[] {
  const { sections } = parseConfigFile(asText(bytes).replace(/^\uFEFF/, ''));
  return sections.filter(({ type }) => type === 'profile' || type === '').map(({ name }) => name);
}

function describeOwner({ project, first, last }: Block, path: string): string {
  return existsSync(project)
    ? `${path} has them for ${project}`
    : `${path} has them for ${project}, which is gone (you can delete lines ${first + 1} to ${last + 1})`;
}

/** A second section of one name makes the AWS CLI fail, and keys in the credentials file would beat the profile. */
function takenNames({ lines, blocks, own }: ReadFile, path: string, env: Environment): Map<string, string> {
  const credentials = userCredentialsPath(env);
  const outside = own ? lines.toSpliced(own.first, own.last - own.first + 1) : lines;
  const places: [where: string, bytes: string][] = [
    [`${credentials} has them`, isFile(credentials) ? readUserBytes(credentials).toString('latin1') : ''],
    [`${path} has them`, outside.join('')],
    ...blocks
      .filter((block) => block !== own)
      .map((block): [string, string] => [describeOwner(block, path), lines.slice(block.first, block.last).join('')]),
  ];
  return new Map(places.flatMap(([where, bytes]) => namesIn(bytes).map((name) => [name, where] as const)));
}

function merge(file: ReadFile, wanted: ProjectProfiles, taken: Map<string, string>): [Outcome, body: string[]] {
  const added = new Map(file.earlier.map(({ name, added }) => [name, added]));
  const sections = new Map(wanted.isPartial ? file.earlier.map(({ name, lines }) => [name, lines]) : []);
  for (const profile of wanted.profiles)
    sections.set(profile.name, [...profileLines(profile).map(asBytes), ...(added.get(profile.name) ?? [])]);
  const dropped = [...added.keys()].filter((name) => !sections.has(name));
  const skipped = new Map<string, string[]>();
  for (const [name, where] of taken)
    if (sections.delete(name)) skipped.set(where, [...(skipped.get(where) ?? []), name]);
  const body = [...sections.values()].flatMap((lines) => ['', ...lines]);
  return [{ written: [...sections.keys()], dropped, skipped }, [...body, '']];
}

export async function writeProfiles(wanted: ProjectProfiles, env: Environment): Promise<Outcome> {
  const path = userConfigPath(env);
  let outcome!: Outcome;
  await editBytes(path, env, async (bytes) => {
    const file = readFile(bytes, path, [wanted.project]);
    const { lines, own } = file;
    const [merged, body] = merge(file, wanted, takenNames(file, path, env));
    outcome = merged;
    if (merged.written.length > 0) return Buffer.from(withBlock(lines, own, wanted.project, body), 'latin1');
    return own ? Buffer.from(withoutBlock(lines, own), 'latin1') : bytes;
  });
  return outcome;
}

/** Removes those of the first of the projects that has any, and gives their names. */
export async function removeProfiles(projects: string[], env: Environment): Promise<string[]> {
  const path = userConfigPath(env);
  let names: string[] = [];
  await editBytes(path, env, async (bytes) => {
    const { lines, own, earlier } = readFile(bytes, path, projects);
    names = earlier.map(({ name }) => name);
    return own ? Buffer.from(withoutBlock(lines, own), 'latin1') : bytes;
  });
  return names;
}
