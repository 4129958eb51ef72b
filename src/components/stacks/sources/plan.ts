import type { Batch } from '../../../batch/batch.js';
import type { Scope } from '../../../batch/scope.js';
import type { FormatOptions } from '../../../terminal/data.js';
import { planInStacks } from '../batches.js';
import { startPlanning } from '../planning.js';
import { planDelete, planPull, type SourceOptions } from './commands.js';
import { planDescription, planListing } from './listing.js';

const PLANS = { pull: planPull, delete: planDelete, describe: planDescription, list: planListing };

export interface SourceCommand extends SourceOptions, FormatOptions {
  subcommand: keyof typeof PLANS;
  stack?: string;
}

export function planSourceCommand(scope: Scope, command: SourceCommand): Promise<Batch> {
  const { subcommand, stack, type } = command;
  const plan = async (within: Scope): Promise<Batch> =>
    PLANS[subcommand](await startPlanning(within, { stack }), command);
  return planInStacks(scope, plan, `${type} source ${subcommand}`);
}
