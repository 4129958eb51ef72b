import type { Hop } from '../resolver/chain.js';
import { hasTerminal } from '../terminal/streams.js';
import type { TerraformCommand } from './command-line.js';
import { refusal } from './refusals.js';

const CHANGING =
  /^(?:apply|destroy|force-unlock|import|refresh|taint|test|untaint|state (?:mv|push|replace-provider|rm)|workspace (?:new|delete)|backend .+)$/;
const CHANGING_FLAGS = ['migrate-state', 'force-copy', 'or-create'];

export function changesSomething({ subcommand, flags }: TerraformCommand): boolean {
  return (
    CHANGING.test(subcommand) ||
    (subcommand !== '' && flags.some(([name, value]) => CHANGING_FLAGS.includes(name) && value !== 'false'))
  );
}

/** Fails now if nobody can be asked, and otherwise returns the step that asks. */
export function prepareConfirmation(hops: Hop[], action: string): () => Promise<void> {
  const names = hops.filter(({ common }) => common.protected).map(({ name }) => name);
  if (names.length > 0 && !hasTerminal()) {
    throw refusal(
      `${names[0]} is protected, and there is no terminal to confirm ${action} on`,
      'Add --yes before the "--".',
    );
  }
  return async () => {
    for (const name of names) {
      const { ask } = await import('../terminal/prompts.js');
      const answer = await ask(`${name} is protected. To confirm ${action}, type its name:`);
      if (answer.trim() !== name)
        throw refusal(`that is not "${name}", so nothing was started`, 'Run it again to retry.');
    }
  };
}
