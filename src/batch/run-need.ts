import { planRun } from '../run/plan.js';
import { previewCall } from '../run/preview.js';
import { programOf } from '../terraform/cli/command-line.js';
import type { Need } from './needs.js';
import { needOf, needOfTerraform, type ProgramRun, requireProgram } from './program.js';
import type { Scope } from './scope.js';

/** Where the program is Terraform, the guard is asked. Throws its refusal. */
export async function needOfRun(scope: Scope, run: ProgramRun): Promise<Need> {
  const { session, early, changedStates } = scope;
  const [name, ...args] = run.line;
  const path = requireProgram(name, scope, run.hops);
  if (!programOf(path)) return { ...needOf(scope, run), runsScript: true };
  const planned = planRun(session, run.hops, [path, ...args], { ...run.options, child: { cwd: session.config.cwd } });
  return needOfTerraform(scope, run, await previewCall(planned, { early, wantsState: Boolean(changedStates) }));
}
