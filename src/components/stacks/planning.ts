// What the visits of one command to the components of stacks have in common.

import type { Chosen, Scope } from '../../batch/scope.js';
import { PICK } from '../../config/choice.js';
import { TfauthError } from '../../errors.js';
import { withoutPassword } from '../../resolver/session.js';
import { findByNameOrPath } from '../../stacks/by-path.js';
import type { Component } from '../../stacks/components/component.js';
import { type Stacks, withSummaries } from '../../stacks/find.js';
import type { MapNode } from '../../stacks/node.js';
import { openProject } from '../../stacks/project.js';
import type { ComponentType } from '../../stacks/settings.js';
import { environmentWith } from '../../system/environment.js';
import { ownVariable } from '../../system/paths.js';
import type { ComponentFlags } from '../arguments.js';
import type { ComponentProgram } from '../programs.js';
import type { Visit } from '../visit.js';

export interface StackPlanning {
  scope: Scope;
  stacks: Stacks;
  /** From `-s`, a workflow or the variable. */
  stack: string | undefined;
  /** The identities from `-i`, a step or the variable. They beat what the stacks say. */
  named: string[] | undefined;
  /** So that nobody is asked twice, and each `auth` is checked once. */
  choices: Map<string, Promise<Chosen>>;
  /** By component and then by identity. Those of a component are dropped when it has been run. */
  outputs: Map<string, Map<string, Promise<MapNode>>>;
  /** The sets of `dependencies.tools` that have been checked. */
  tools: Set<string>;
}

/** One command line, as it is run on each component. */
export interface StackCommand {
  program: ComponentProgram;
  args: string[];
  visit(planning: StackPlanning, component: Component, args: string[]): Promise<Visit>;
}

/** A bare `-i` is asked about once, and not for each component. */
async function namedIn({ session, identity, choose }: Scope, flags: ComponentFlags): Promise<string[] | undefined> {
  const inVariable = ownVariable(session.env, 'IDENTITY');
  const named = flags.identity ?? identity ?? (inVariable ? [inVariable] : undefined);
  if (!named?.includes(PICK)) return named;
  return (await choose(session, named)).hops.slice(0, named.length).map(({ name }) => name);
}

export async function startPlanning(scope: Scope, flags: ComponentFlags): Promise<StackPlanning> {
  if (flags.each)
    throw new TfauthError(
      'usage',
      'in a project with stacks, each component has its own identity, so --each does not apply',
      {
        hint: 'Use --all.',
      },
    );
  const env = environmentWith(withoutPassword(scope.session), scope.variables);
  return {
    scope,
    stacks: await withSummaries(openProject(scope.session.written, env)),
    stack: scope.stack ?? flags.stack ?? ownVariable(env, 'STACK'),
    named: await namedIn(scope, flags),
    choices: new Map(),
    outputs: new Map(),
    tools: new Set(),
  };
}

/** `typed` is its name, or the path of its folder. */
export function componentNamed(planning: StackPlanning, type: ComponentType, typed: string | undefined): Component {
  const { stacks, stack, scope } = planning;
  if (typed === undefined)
    throw new TfauthError('usage', 'in a project with stacks, a component has to be named', {
      hint: 'Write COMPONENT -s STACK after the subcommand.',
    });
  if (stack === undefined)
    throw new TfauthError('usage', `no stack is named for ${typed}`, {
      hint: 'Add -s STACK. To see the names, run: tfauth list stacks',
    });
  return findByNameOrPath(stacks, { type, name: typed, stack }, scope.session.config.cwd);
}

/** For a listing, which a component may narrow with or without a stack. */
export function nameMeantBy(
  planning: StackPlanning,
  type: ComponentType,
  typed: string | undefined,
): string | undefined {
  const mayBePath = typed !== undefined && /^\.|[/\\]/.test(typed);
  return mayBePath && planning.stack !== undefined ? componentNamed(planning, type, typed).name : typed;
}
