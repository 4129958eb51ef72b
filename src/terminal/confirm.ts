const askOnTerminal = async (question: string): Promise<string> => (await import('./prompts.js')).ask(question);

/** Asks a question to which the default answer is no. A plugin asks through its `person`. */
export async function confirm(question: string, ask = askOnTerminal): Promise<boolean> {
  return /^y(?:es)?$/i.test((await ask(`${question} (y/N)`)).trim());
}
