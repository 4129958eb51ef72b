// The values of a component that only Terraform has: its workspace, and how its backend is provisioned.

import * as v from 'valibot';
import { type Provision, provisionSchema } from '../../config/terraform.js';
import { plainOf } from '../components/values.js';
import { broken } from '../faults.js';
import { isNull, type MapNode, nodeAt } from '../node.js';
import { asMap, textOf } from '../shapes.js';

/** Terraform takes only what a URL's path can have as it is. */
const WORKSPACE = /^(?!\.\.?$)[\w.~$&+=:@-]+$/;

export function workspaceIn(values: MapNode): string {
  const workspace = textOf(values, 'workspace');
  if (WORKSPACE.test(workspace)) return workspace;
  const hint = 'Use letters, digits, dashes and underscores in the names that it is made of.';
  throw broken(nodeAt(values, 'workspace') ?? values, `Terraform has no workspace like "${workspace}"`, hint);
}

export function provisionIn(values: MapNode): Provision {
  const node = nodeAt(values, 'provision', 'backend');
  if (!node || isNull(node)) return {};
  const result = v.safeParse(provisionSchema, plainOf(asMap(node, 'provision.backend')));
  if (result.success) return Object.fromEntries(Object.entries(result.output).filter(([, each]) => each !== undefined));
  const key = String(result.issues[0].path?.[0]?.key);
  throw broken(nodeAt(node, key) ?? node, `provision.backend.${key} is not valid`, 'See the page on backends.');
}
