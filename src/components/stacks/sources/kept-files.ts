// The files in a component's folder that belong to no source: states, and what the programs leave there.

import { closeSync, openSync, readSync } from 'node:fs';
import { STATE_HEAD_BYTES } from '../../../terraform/files/state-version.js';
import { GENERATED_FILES } from '../../../terraform/ownership/component.js';
import { COPIES } from '../folder-copy.js';

/** Beside a component's folder, with one of its own name in it. */
export const STORES = '.tfauth-sources';
export const RECORD_FILE = '.tfauth-source.json';
const PROVIDER_LOCK = '.terraform.lock.hcl';
export const DATA_FOLDER = '.terraform';

const STATE_NAME = /\.tfstate(?:\.|$)/i;

/** A source never brings a file or folder of such a name, and so can never replace one. */
export function isReserved(name: string): boolean {
  return STATE_NAME.test(name) || ['.git', DATA_FOLDER, STORES, COPIES, RECORD_FILE].includes(name.toLowerCase());
}

/** What helm and Helmfile make of a chart's dependencies. */
export const isBuiltByHelm = (path: string): boolean =>
  /(?:^|\/)(?:Chart\.lock|requirements\.lock|helmfile\.lock|charts\/[^/]+\.tgz)$/.test(path);

/** These fit only the version that they were made for. */
export const isOfDependencies = (path: string): boolean => path === PROVIDER_LOCK || isBuiltByHelm(path);

/** A run writes these, so one that differs from the source's is no edit. */
export function isWrittenByRuns(path: string): boolean {
  const isOfAtmos = /^[^/]*\.(?:terraform\.tfvars\.json|helmfile\.vars\.yaml|planfile)$/.test(path);
  return isOfAtmos || isOfDependencies(path) || GENERATED_FILES.includes(path);
}

/** A local backend may give its state any name. */
export function looksLikeState(file: string): boolean {
  const [descriptor, bytes] = [openSync(file, 'r'), Buffer.alloc(STATE_HEAD_BYTES)];
  try {
    const head = bytes.toString('utf8', 0, readSync(descriptor, bytes));
    return /^\s*\{/.test(head) && /"serial":/.test(head) && /"lineage":/.test(head);
  } finally {
    closeSync(descriptor);
  }
}
