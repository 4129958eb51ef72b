import { isOffWord } from '../config/choice.js';
import type { Hop } from '../resolver/chain.js';
import type { Session } from '../resolver/session.js';
import type { Environment, Variables } from '../system/environment.js';
import type { StackComponent } from '../terraform/ownership/component.js';
import type { StateUse } from '../terraform/states/uses.js';
import type { Batch } from './batch.js';

/** Identities, with the session that knows them. It is a new session if they had to be discovered. */
export interface Chosen {
  readonly session: Session;
  readonly hops: Hop[];
}

/** Lists the workflows and commands that a step is within. */
export const TRAIL_VARIABLE = 'TFAUTH_TASKS';

/** Whose words a step's line has. */
export type LineType = 'atmos' | 'tfauth';

/** What a command inherits from whoever gave it: the user, a workflow or a custom command. */
export interface Scope {
  /** Opened in the folder that the command works in. */
  readonly session: Session;
  /** The environment as tfauth was given it, for what runs with no identity. */
  readonly inherited: Environment;
  readonly identity?: string[];
  readonly stack?: string;
  /** Given once a component of a stack has been chosen. */
  readonly component?: StackComponent;
  readonly variables: Variables;
  /** The variables that a `valueCommand` is yet to give. A step that needs one is planned in its turn. */
  readonly pending?: readonly string[];
  /** The `--region` of `terraform`. */
  readonly region?: string;
  readonly yes?: boolean;
  readonly dryRun?: boolean;
  /** Whether it is a step, whose workflow or command has the last word. */
  readonly isStep: boolean;
  /** Whether the script of a step has started this process. */
  readonly isInScript: boolean;
  /** Other steps come first, which may change what is on disk. */
  readonly early?: boolean;
  /** Given within `--all`, `--each` or a workflow: the states that it changes, which its runs add to as they go. */
  readonly changedStates?: StateUse[];
  /** The named identities, else the default, and then the required ones. It may ask. */
  choose(session: Session, typed: string[] | undefined): Promise<Chosen>;
  /** The words of a command line that does the same in this folder, under this configuration. */
  commandLine(words: string[], folder: string): string[];
  /** Plans the command line of a step. */
  planLine(scope: Scope, words: string[], type: LineType): Promise<Batch>;
}

/** The scope of a batch of many runs. One within another is part of it. */
export const scopeOfMany = (scope: Scope): Scope => ({ ...scope, changedStates: scope.changedStates ?? [] });

/** No identity, unless one is named. */
export async function chooseIfNamed({ session, choose }: Scope, typed: string[] | undefined): Promise<Chosen> {
  return !typed || typed.every(isOffWord) ? { session, hops: [] } : choose(session, typed);
}
