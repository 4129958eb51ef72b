// Sets a folder up for one component of one stack, for as long as Terraform works there.

import { type ChildExit, endedBy } from '../../run/process/child.js';
import { interruption, whileRunning } from '../../run/process/interrupt.js';
import { folderOf } from '../../stacks/components/values.js';
import { caught, ManifestError } from '../../stacks/faults.js';
import { remembering } from '../../stacks/files.js';
import { allEntries } from '../../stacks/find.js';
import { type MapNode, nodeAt } from '../../stacks/node.js';
import { sectionOf } from '../../stacks/shapes.js';
import { generatedFilesOf } from '../../stacks/terraform/generated.js';
import { isPlainLocal, isRunnable, readModuleBackend, stateOf } from '../../stacks/terraform/states.js';
import { writeJson } from '../../stacks/yaml/write.js';
import { realPath } from '../../system/files.js';
import { displayPath } from '../../system/paths.js';
import { createRunFolder } from '../../system/run-folder.js';
import { BACKEND_FILE } from '../../terraform/ownership/component.js';
import { isKnown } from '../../terraform/states/address.js';
import { withOwnVersion } from './sources/for-runs.js';
import { type ComponentScope, inFolder, keyOfTarget, rootOf, scopeOf, type Target } from './target.js';
import { supplyVariables } from './variables.js';
import { type FolderRequest, takeWorkFolder } from './work-folder.js';

/** Atmos leaves its files behind. Another stack's would give this one that stack's state, or its role. */
function isGeneratedForSome({ planning: { stacks } }: Target, folder: string, name: string): boolean {
  return allEntries(stacks)
    .filter(isRunnable)
    .some((entry) => {
      const generates = caught(() => {
        const other = entry.resolve();
        return realPath(folderOf(other, stacks)) === folder && generatedFilesOf(other.values, stacks).get(name);
      });
      return generates && !(generates instanceof ManifestError);
    });
}

function requestFor(target: Target, values: MapNode, { component, session }: ComponentScope): FolderRequest {
  const { stacks } = target.planning;
  const folder = realPath(component.folder);
  const needless = isPlainLocal(values, readModuleBackend(folder)) ? BACKEND_FILE : undefined;
  const files = [...generatedFilesOf(values, stacks)].filter(([name]) => name !== needless);
  const { type = 'local', address } = stateOf({ ...target.component, values }, stacks);
  return {
    folder,
    root: realPath(rootOf(target)),
    key: keyOfTarget(target),
    generated: new Map(files.flatMap(([name, content]) => (content ? [[name, `${writeJson(content)}\n`]] : []))),
    isOthers: remembering((name) => isGeneratedForSome(target, folder, name)),
    localState: type === 'local' ? { path: isKnown(address) ? address.key : undefined } : undefined,
    onWait: () => session.log.info(`${component.title} waits for another run in ${displayPath(folder, process.cwd())}`),
  };
}

/** No signal ends the process before the folder is as it was. */
async function withGeneratedFiles<Exit extends ChildExit>(
  target: Target,
  values: MapNode,
  work: (scope: ComponentScope) => Promise<Exit>,
): Promise<Exit | ChildExit> {
  const planned = scopeOf(target, values);
  const request = requestFor(target, values, planned);
  const folder = await takeWorkFolder(request);
  return whileRunning(async () => {
    let run: ReturnType<typeof createRunFolder> | undefined;
    try {
      const signal = interruption();
      if (signal) return endedBy(signal);
      folder.prepare();
      run = createRunFolder();
      const vars = { written: nodeAt(target.component.values, 'vars'), vars: sectionOf(values, 'vars') };
      const { varFile, variables } = supplyVariables(vars, folder.path, run, planned.session.env);
      const scope = {
        ...planned,
        variables: { ...planned.variables, ...variables },
        component: { ...planned.component, varFile },
      };
      return await work(inFolder(scope, folder.path));
    } finally {
      run?.remove();
      folder.release();
    }
  });
}

/** `values` have all their functions called. */
export function inWorkFolder<Exit extends ChildExit>(
  target: Target,
  values: MapNode,
  work: (scope: ComponentScope) => Promise<Exit>,
): Promise<Exit | ChildExit> {
  return withOwnVersion(target, () => withGeneratedFiles(target, values, work));
}
