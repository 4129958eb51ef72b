import type { BackendOptions } from '../../../backends/backend.js';
import { planBackend } from '../../../backends/plan.js';
import type { Batch } from '../../../batch/batch.js';
import { TfauthError } from '../../../errors.js';
import { DATA_FORMATS } from '../../../terminal/data.js';
import { type Command, declareCommand } from '../../command.js';
import type { Context } from '../../context.js';
import { formatFlag, IDENTITIES_FLAG, STACK_FLAG, YES_FLAG } from '../../parse/flags.js';
import { planInScope } from '../../scope.js';

const SUBCOMMANDS = ['create', 'update', 'describe', 'delete', 'list'];
const USAGE_HINT = 'For usage, run: tfauth backend --help';

interface Options extends Omit<BackendOptions, 'subcommand'> {
  subcommand?: string;
  yes?: boolean;
}

function readSubcommand(text = ''): string {
  if (SUBCOMMANDS.includes(text)) return text;
  throw new TfauthError('usage', `backend needs one of ${SUBCOMMANDS.join(', ')}`, { hint: USAGE_HINT });
}

function plan(options: Options, context: Context): Promise<Batch> {
  const subcommand = readSubcommand(options.subcommand);
  if (subcommand === 'delete' && !options.force && !options.dryRun)
    throw new TfauthError('usage', 'deleting a backend cannot be undone, so it needs --force', {
      hint: 'To see what it would do, add --dry-run.',
    });
  // Its --dry-run has to look at what is there, so unlike that of other commands it signs in and runs.
  return planInScope(context, { yes: options.yes }, (scope) => planBackend(scope, { ...options, subcommand }));
}

export const backend: Command = declareCommand<Options>({
  name: 'backend',
  description: "create, inspect or delete the place where Terraform's state is kept",
  usageHint: USAGE_HINT,
  arguments: [
    { name: 'subcommand', help: 'what to do', choices: SUBCOMMANDS, read: readSubcommand },
    { name: 'component', help: "the folder, or the stack's component, whose backend is meant" },
  ],
  flags: {
    format: formatFlag(DATA_FORMATS),
    identity: IDENTITIES_FLAG,
    stack: STACK_FLAG,
    force: { help: 'needed by delete' },
    discardState: { help: 'delete it even if it is in use' },
    yes: YES_FLAG,
    dryRun: { help: 'show what would change' },
  },
  examples: [
    'tfauth backend create -i dev',
    'tfauth backend list -i prod --format json',
    'tfauth backend update vpc --dry-run',
  ],
  sharesScope: true,
  plan,
});
