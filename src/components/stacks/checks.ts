// What keeps Terraform from being run on a component, beside what the guard refuses.

import { join } from 'node:path';
import type { Component } from '../../stacks/components/component.js';
import { writtenIn } from '../../stacks/components/support.js';
import { unsupported } from '../../stacks/faults.js';
import { withinManifest } from '../../stacks/manifests/manifest.js';
import type { MapNode } from '../../stacks/node.js';
import { backendOfManifests, readModuleBackend } from '../../stacks/terraform/states.js';
import { displayPath } from '../../system/paths.js';
import type { TerraformCommand } from '../../terraform/cli/command-line.js';
import { isStateless } from '../../terraform/cli/subcommands.js';
import { describeBackend, isSameBackend } from '../../terraform/files/backend.js';
import { declaredBackend } from '../../terraform/files/module.js';
import { refused } from '../../terraform/guard/protection.js';
import { located } from '../../terraform/ownership/claims.js';
import { BACKEND_FILE } from '../../terraform/ownership/component.js';
import { posixLine } from '../../text/quote.js';
import { checkNotAbstract, checkNotLocked, checkToolsOf } from './requirements.js';
import type { ComponentScope, Target } from './target.js';

const NOT_WHEN_LOCKED = /^(?:apply|destroy|import|taint|untaint|state\b.*|workspace delete)$/;

export function checkMetadata(component: Component, command: TerraformCommand): void {
  if (!isStateless(command)) checkNotAbstract(component);
  if (command.unknown || NOT_WHEN_LOCKED.test(command.subcommand)) checkNotLocked(component);
  const test = command.subcommand === 'test' ? writtenIn(component, 'test') : undefined;
  withinManifest(component.manifest, () => {
    if (test) throw unsupported(test, 'the section test is not supported');
  });
}

/** Where nothing generates it, the file in the folder may have been made for another stack. */
function checkBackendFile({ planning }: Target, { component, session }: ComponentScope, values: MapNode): void {
  const { folder, name, stack, title } = component;
  const wanted = planning.stacks.settings.terraform.generatesBackend ? undefined : backendOfManifests(values);
  if (!wanted) return;
  const { own, hasBackendFile } = readModuleBackend(folder);
  if (!hasBackendFile && !own && wanted.type !== 'local')
    session.log.warn(
      `${title} keeps its state in its folder, and not in ${wanted.type}, since auto_generate_backend_file is not set`,
    );
  const [found, meant] = [declaredBackend(folder, true, [BACKEND_FILE]), wanted].map((each) => located(each, folder));
  if (!found || !meant || wanted.expressions.length > 0 || isSameBackend(found, meant)) return;
  throw refused({
    message: `${displayPath(join(folder, BACKEND_FILE), process.cwd())} has the backend ${describeBackend(found)}, and that of ${title} is ${describeBackend(meant)}`,
    hint: `Set components.terraform.auto_generate_backend_file, or run: ${posixLine(['tfauth', 'terraform', 'generate', 'backend', name, '-s', stack])}`,
  });
}

/** What an earlier step of a workflow may yet mend. */
export async function checkOnDisk(target: Target, scope: ComponentScope, values: MapNode): Promise<void> {
  checkBackendFile(target, scope, values);
  await checkToolsOf(target, scope, values);
}
