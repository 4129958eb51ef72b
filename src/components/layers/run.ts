import type { Way } from '../../batch/rest.js';
import type { Resume } from '../../batch/resume.js';
import type { ComponentFlags } from '../arguments.js';
import type { ComponentProgram } from '../programs.js';

/** One command, for many layers, many identities, or both. */
export interface ComponentRun {
  program: ComponentProgram;
  flags: ComponentFlags;
  args: string[];
  /** Where the command was given, and so where the paths in its flags start. */
  from: string;
  /** Whether `--all` is for only some of the project's stacks. */
  isNarrowed?: boolean;
  /** Goes on with the command as it was typed. The `words` are flags of ours, in place of its own. */
  resume(resume: Resume): Way;
}
