import type { Batch } from '../batch/batch.js';
import type { LineType, Scope } from '../batch/scope.js';
import type { Environment } from '../system/environment.js';
import type { GlobalOptions } from './parse/flags.js';

/** Where a command line was given, and by whom. */
export interface Context {
  /** Those of this line alone. */
  readonly globals: GlobalOptions;
  /** Where the line was given, whatever `--chdir` says. */
  readonly startFolder: string;
  /** The environment that it was given in, with any outer tfauth's changes still in it. */
  readonly inherited: Environment;
  /** Given where the line is a step of a workflow or of a custom command. */
  readonly step?: Step;
  /** `caller` is the context of the line that has the step. */
  planStep(scope: Scope, words: string[], type: LineType, caller: Context): Promise<Batch>;
  /** Whether a line that starts with these words runs a built-in, even where the project has a command of that name. */
  isBuiltIn(words: string[]): Promise<boolean>;
}

export interface Step {
  readonly scope: Scope;
  readonly caller: Context;
  /** The line is planned only to learn its needs, and will be planned again when its turn comes. */
  readonly isTrial?: boolean;
}

export function withGlobals(context: Context, globals: GlobalOptions): Context {
  return { ...context, globals: { ...context.globals, ...globals } };
}
