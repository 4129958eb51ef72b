/** Asks a question on the controlling terminal, to which the default answer is no. */
export async function confirm(question: string): Promise<boolean> {
  const { ask } = await import('./prompts.js');
  return /^y(?:es)?$/i.test((await ask(`${question} (y/N)`)).trim());
}
