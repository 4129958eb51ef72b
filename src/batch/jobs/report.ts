// Writes the closing table to the file that `--report` names, and to the summary of a GitHub Actions step.

import { accessSync, appendFileSync, constants, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { messageOf, TfauthError } from '../../errors.js';
import type { Session } from '../../resolver/session.js';
import { isFolder } from '../../system/files.js';
import { ancestorsOf } from '../../system/paths.js';
import { underGithubActions } from '../../terminal/github.js';
import type { JobOptions, Turn } from './job.js';
import { jsonTable, markdownTable } from './table.js';

const FORMATS = new Map([
  ['.json', jsonTable],
  ['.md', markdownTable],
  ['.markdown', markdownTable],
]);

const formatOf = (path: string): typeof jsonTable | undefined => FORMATS.get(extname(path).toLowerCase());

const cannotWrite = (path: string, reason: string): TfauthError =>
  new TfauthError('store', `cannot write the report ${path}: ${reason}`, { hint: 'Name a file that you can write.' });

/** So that a long run does not end without its report. */
export function checkReport(path: string): void {
  if (!formatOf(path))
    throw new TfauthError('usage', `--report cannot tell the format of ${path}`, { hint: 'End it with .json or .md.' });
  const nearest = ancestorsOf(path).find((each) => existsSync(each)) ?? path;
  if (isFolder(nearest) === (nearest === path))
    throw cannotWrite(path, nearest === path ? 'it is a folder' : `${nearest} is not a folder`);
  try {
    accessSync(nearest, constants.W_OK);
  } catch (error) {
    throw cannotWrite(path, messageOf(error));
  }
}

/** Returns the failure, if there is one. That of a part matters more. */
export function writeReport(turns: Turn[], options: JobOptions): TfauthError | undefined {
  const { report } = options;
  if (!report) return undefined;
  try {
    mkdirSync(dirname(report), { recursive: true });
    writeFileSync(report, formatOf(report)?.(turns, options) ?? '');
    return undefined;
  } catch (error) {
    return cannotWrite(report, messageOf(error));
  }
}

export function addToStepSummary(turns: Turn[], options: JobOptions, { env, log }: Session): void {
  if (options.textOn === undefined || !underGithubActions(env) || !env.GITHUB_STEP_SUMMARY) return;
  try {
    appendFileSync(env.GITHUB_STEP_SUMMARY, `\n${markdownTable(turns, options)}\n`);
  } catch (error) {
    log.warn(`the table is not in the step's summary: ${messageOf(error)}`);
  }
}
