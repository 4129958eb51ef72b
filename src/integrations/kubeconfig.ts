// Edits a kubeconfig that others write to as well. `yaml` is used here because it keeps their comments and spelling.
import { join } from 'node:path';
import { type Document, isMap, isSeq, parseDocument, type YAMLMap, YAMLSeq } from 'yaml';
import { folderOf } from '../config/problems.js';
import { TfauthError } from '../errors.js';
import type { CredentialRequest } from '../resolver/resolve.js';
import type { Session } from '../resolver/session.js';
import type { Environment } from '../system/environment.js';
import { isFile } from '../system/files.js';
import { dataFolder, resolvePath } from '../system/paths.js';
import { addressOf, clusterSettingsOf, kubeEntriesOf } from './clusters.js';
import { editFile, unreadable } from './edit-file.js';
import type { ConfiguredIntegration } from './entries.js';
import { type ClusterRecord, dropRecord, ownerOf, saveRecord } from './records.js';

const LISTS = ['clusters', 'users', 'contexts'] as const;
const EMPTY = 'apiVersion: v1\nkind: Config\n';

type Lists = Record<(typeof LISTS)[number], YAMLSeq<YAMLMap>>;

function editKubeconfig(
  path: string,
  env: Environment,
  change: (lists: Lists, document: Document) => Promise<void>,
  mode?: number,
): Promise<void> {
  async function edit(text: string): Promise<string> {
    const document: Document = parseDocument(parseDocument(text).contents ? text : `${text}\n${EMPTY}`.trimStart());
    // The parser's own message quotes the file, which may hold other tools' tokens.
    const line = document.errors[0]?.linePos?.[0].line;
    if (document.errors.length > 0 || !isMap(document.contents))
      throw unreadable(path, `is not a kubeconfig (line ${line ?? 1})`);
    const lists = {} as Lists;
    for (const key of LISTS) {
      const list = document.get(key) ?? new YAMLSeq();
      if (!isSeq(list) || !list.items.every(isMap)) throw unreadable(path, `has no list of entries under ${key}`);
      if (list.items.length === 0) list.flow = false;
      document.set(key, list);
      lists[key] = list as YAMLSeq<YAMLMap>;
    }
    await change(lists, document);
    return document.toString({ lineWidth: 0, indentSeq: false });
  }
  return editFile(path, env, edit, mode);
}

function removeWhere(list: YAMLSeq<YAMLMap>, test: (entry: YAMLMap) => boolean): YAMLMap[] {
  const removed = list.items.filter(test);
  list.items = list.items.filter((entry) => !removed.includes(entry));
  return removed;
}

const named =
  (name: string) =>
  (entry: YAMLMap): boolean =>
    entry.get('name') === name;
const usedBy =
  (user: string) =>
  (entry: YAMLMap): boolean =>
    entry.getIn(['context', 'user']) === user;

/** Returns the file, and the name of the context in it. */
export async function provisionCluster(
  session: Session,
  integration: ConfiguredIntegration,
  request: CredentialRequest & { useCached?: boolean },
): Promise<{ path: string; context: string }> {
  const { config, env } = session;
  const { path: written, mode, update } = clusterSettingsOf(integration).kubeconfig;
  const folder = folderOf(config, ['auth', 'integrations', integration.name, 'spec', 'cluster', 'kubeconfig', 'path']);
  const path = written ? resolvePath(written, folder, env) : join(dataFolder(env), 'kubeconfig');
  const entries = kubeEntriesOf(session, { integration, address: await addressOf(session, integration, request) });
  const {
    contexts: context,
    users: { name: user },
  } = entries;

  async function add(lists: Lists, document: Document): Promise<void> {
    const taken = lists.contexts.items.some((entry) => named(context.name)(entry) && !usedBy(user)(entry));
    if (taken && update === 'error') {
      throw new TfauthError('config', `${path} already has a context ${context.name}`, {
        hint: 'Set spec.cluster.alias to another name.',
      });
    }
    if (taken && update !== 'replace') context.name += `@${integration.hop.name}`;
    for (const key of LISTS) {
      // A context that is already ours may have been given a namespace.
      if (key === 'contexts' && lists.contexts.items.some((entry) => named(context.name)(entry) && usedBy(user)(entry)))
        continue;
      removeWhere(lists[key], named(entries[key].name));
      lists[key].add(document.createNode(entries[key]) as YAMLMap);
    }
    if (!written || !document.get('current-context')) document.set('current-context', context.name);
    await saveRecord({ version: 1, type: 'cluster', owner: ownerOf(config, integration.hop), path, user }, env);
  }
  await editKubeconfig(path, env, add, mode === undefined ? undefined : Number.parseInt(mode.slice(-3), 8));
  return { path, context: context.name };
}

export async function removeCluster(record: ClusterRecord, env: Environment): Promise<void> {
  if (isFile(record.path)) {
    await editKubeconfig(record.path, env, async (lists, document) => {
      const contexts = removeWhere(lists.contexts, usedBy(record.user)).map((entry) => entry.get('name'));
      for (const key of ['users', 'clusters'] as const) removeWhere(lists[key], named(record.user));
      if (contexts.includes(document.get('current-context'))) document.set('current-context', '');
    });
  }
  dropRecord(record, env);
}
