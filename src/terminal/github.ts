// GitHub's runner takes a line of a job's output for a command if it starts with `::`, or holds `##[`.

import type { Environment } from '../system/environment.js';

const ZERO_WIDTH_SPACE = '\u200B';

export const underGithubActions = (env: Environment): boolean => env.GITHUB_ACTIONS === 'true';

/** For our own messages, which may hold the name of any folder. */
export function withoutCommands(text: string): string {
  if (!underGithubActions(process.env)) return text;
  return text.replace(/(?<=^[^\S\n]{0,200}:)(?=:)|(?<=##)(?=\[)/gm, ZERO_WIDTH_SPACE);
}

export function workflowCommand(name: string, data = ''): string {
  return `::${name}::${data.replace(/[%\r\n]/g, encodeURIComponent)}\n`;
}
