// How a component's `vars` reach Terraform. What a function has yielded may be secret, and is kept off the disk.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type MapNode, mapAt, type Node, nodeAt, stringIn } from '../../stacks/node.js';
import { callIn } from '../../stacks/tags.js';
import { writeJson } from '../../stacks/yaml/write.js';
import type { Environment, Variables } from '../../system/environment.js';
import { createMemoryFolder, type RunFolder, writingFiles } from '../../system/run-folder.js';
import { declarationsOf } from '../../terraform/files/declarations.js';
import { standingValues } from '../../terraform/files/early-variables.js';
import { keyOf } from '../../terraform/files/expressions.js';
import { type HclValue, isExpression } from '../../terraform/files/hcl.js';

const LONGEST_IN_VARIABLE = 16 * 1024;

function takesText(declaration: HclValue | undefined): boolean {
  const type = keyOf(declaration, 'type') ?? 'string';
  return (isExpression(type) ? type.tokens.map(({ text }) => text).join('') : type) === 'string';
}

/** A TF_VAR_ variable means the same as the file only for a string that none of the module's own files sets. */
function inEnvironment(written: Node | undefined, vars: MapNode, folder: string): [name: string, value: string][] {
  const yielded = [...vars.entries].flatMap(([name, node]): [string, string][] => {
    const value = callIn(nodeAt(written, name)) && stringIn(node);
    return value && value.length <= LONGEST_IN_VARIABLE && !value.includes('\0') ? [[name, value]] : [];
  });
  if (yielded.length === 0) return [];
  const declarations = declarationsOf(folder, true);
  const inFiles = standingValues(folder, { ...declarations, variable: {} }, {});
  return yielded.filter(
    ([name]) => /^[\w-]+$/.test(name) && takesText(keyOf(declarations.variable, name)) && !Object.hasOwn(inFiles, name),
  );
}

interface Variants {
  /** With the functions as they are written. */
  written: Node | undefined;
  vars: MapNode;
}

/** The file is outside the project, and on Linux in memory. */
export function supplyVariables(
  { written, vars }: Variants,
  folder: string,
  run: RunFolder,
  env: Environment,
): { varFile: string; variables: Variables } {
  const passed = new Map(inEnvironment(written, vars, folder));
  const rest = mapAt(
    vars,
    [...vars.entries].filter(([name]) => !passed.has(name)),
  );
  const varFile = join(createMemoryFolder(env, run), 'stack.tfvars.json');
  writingFiles(() => writeFileSync(varFile, `${writeJson(rest)}\n`, { mode: 0o600 }));
  return { varFile, variables: Object.fromEntries([...passed].map(([name, value]) => [`TF_VAR_${name}`, value])) };
}
