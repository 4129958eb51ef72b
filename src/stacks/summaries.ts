// Which components of which stacks each top manifest gives. Any manifest may give any stack, so this is remembered, to
// spare a command on one component from merging them all. Every file is still read, and compared by its digest.

import { join } from 'node:path';
import ownPackage from '../../package.json' with { type: 'json' };
import { readChecked, writeChecked } from '../system/checked-file.js';
import { digest } from '../system/digest.js';
import { cacheFolder } from '../system/paths.js';
import { caught } from './faults.js';
import { remembering } from './files.js';
import type { Project, TopManifest } from './project.js';
import type { ComponentType } from './settings.js';

export interface Summary {
  file: string;
  /** A stack is null where its name cannot be worked out. */
  groups: { type: ComponentType; stack: string | null; isAbstract: boolean; names: string[] }[];
  isBroken: boolean;
}

/** A path, whether it is a folder's, and the digest of what was there. */
type Input = [path: string, isFolder: boolean, digest: string];

interface SummaryFile {
  version: 1;
  /** Of the settings and of tfauth's version. */
  key: string;
  inputs: Input[];
  /** Each with the positions of its inputs. */
  summaries: [Summary, number[]][];
}

function summaryOf({ manifest, entries }: TopManifest): Summary {
  const groups = new Map<string, Summary['groups'][number]>();
  for (const { type, stack = null, isAbstract, name } of entries) {
    const key = JSON.stringify([type, stack, isAbstract]);
    const group = groups.get(key) ?? { type, stack, isAbstract, names: [] };
    groups.set(key, group);
    group.names.push(name);
  }
  return { file: manifest.file, groups: [...groups.values()], isBroken: manifest.faults.length > 0 };
}

function createInputReader({ files }: Project): (path: string, isFolder: boolean) => Input {
  const ofFile = remembering((path: string): Input => [path, false, digest(caught(() => files.read(path)))]);
  const ofFolder = remembering((path: string): Input => [path, true, digest(files.list(path))]);
  return (path, isFolder) => (isFolder ? ofFolder : ofFile)(path);
}

function fileOf(key: string, kept: [Summary, Input[]][]): SummaryFile {
  const inputs = [...new Set(kept.flatMap(([, own]) => own))];
  const positions = new Map(inputs.map((input, at) => [input, at]));
  const summaries = kept.map(([summary, own]): [Summary, number[]] => [
    summary,
    own.map((each) => positions.get(each) ?? 0),
  ]);
  return { version: 1, key, inputs, summaries };
}

export async function readSummaries(project: Project): Promise<Summary[]> {
  const { config, settings, topFiles } = project;
  const path = join(cacheFolder(config.env), 'stacks', digest(settings.stacksPath));
  const key = digest(
    ownPackage.version,
    JSON.stringify(settings, (_, value) => (value instanceof Map ? [...value] : value)),
  );
  const stored = readChecked<SummaryFile>(path, 1);
  const known = new Map(stored?.key === key ? stored.summaries.map((item) => [item[0].file, item]) : []);
  const inputAt = createInputReader(project);
  const kept: [Summary, Input[]][] = [];
  let hasNews = false;

  function recall(file: string): Summary | undefined {
    const [summary, positions = []] = known.get(file) ?? [];
    const before = positions.map((at) => stored?.inputs[at] as Input);
    const now = before.map(([each, isFolder]) => inputAt(each, isFolder));
    if (!summary || now.some((input, at) => input[2] !== before[at]?.[2])) return undefined;
    kept.push([summary, now]);
    return summary;
  }

  function summarize(file: string): Summary {
    const top = project.read(file);
    const [summary, { files, folders, usesVariables }] = [summaryOf(top), top.inputs];
    if (usesVariables) return summary;
    kept.push([
      summary,
      [...[...files].map((each) => inputAt(each, false)), ...[...folders].map((each) => inputAt(each, true))],
    ]);
    hasNews = true;
    return summary;
  }

  const summaries = topFiles.map((file) => recall(file) ?? summarize(file));
  // A read-only or full disk only makes the next run slower.
  if (hasNews) await writeChecked(path, fileOf(key, kept), { flush: false }).catch(() => {});
  return summaries;
}
