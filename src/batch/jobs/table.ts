// The table that a batch ends with, for the terminal, for a program and for a page.

import { alignColumns } from '../../terminal/table.js';
import { formatDuration } from '../../text/duration.js';
import { oneLine } from '../../text/redact.js';
import { hasFailed, identityOf, type JobOptions, type Turn } from './job.js';

type Judging = Pick<JobOptions, 'detailed'>;

export function resultOf({ outcome }: Turn, options: Judging): string {
  if (!outcome) return 'not run';
  const { exit } = outcome;
  if (hasFailed(exit, options)) return exit.interrupted ? 'interrupted' : 'failed';
  return options.detailed ? (exit.status === 2 ? 'changes' : 'no changes') : 'done';
}

/** The header comes first. The columns of layers and of counts are there only if some row has one. */
function cellsOf(turns: Turn[], options: Judging): string[][] {
  const hasLayers = turns.some(({ part }) => part.label);
  const counted = turns.some(({ outcome }) => outcome?.exit.counts) ? (['add', 'change', 'destroy'] as const) : [];
  const rows = turns.map((turn) => {
    const { part, outcome } = turn;
    const result = resultOf(turn, options);
    return [
      oneLine(identityOf(turn)),
      ...(hasLayers ? [oneLine(part.label ?? '')] : []),
      result === 'failed' ? `failed (${outcome?.exit.status})` : result,
      ...counted.map((key) => String(outcome?.exit.counts?.[key] ?? '')),
      outcome ? formatDuration(outcome.milliseconds) : '',
    ];
  });
  const header = ['identity', ...(hasLayers ? ['layer'] : []), 'result', ...counted, 'time'];
  return [header.map((word) => word.toUpperCase()), ...rows];
}

export const textTable = (turns: Turn[], options: Judging): string => alignColumns(cellsOf(turns, options)).join('\n');

/** Character references are text wherever they stand. An underscore within a word is text too. */
function markdownText(text: string): string {
  const special = /[^\p{L}\p{N} /.()_-]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|(?<=www)\./giu;
  return text.replace(special, (character) => `&#${character.codePointAt(0)};`);
}

export function markdownTable(turns: Turn[], options: Judging): string {
  const [header = [], ...rows] = cellsOf(turns, options);
  const lines = [header, header.map(() => '---'), ...rows.map((row) => row.map(markdownText))];
  return lines.map((cells) => `| ${cells.join(' | ')} |\n`).join('');
}

export function jsonTable(turns: Turn[], options: Judging): string {
  const rows = turns.map((turn) => {
    const { part, outcome } = turn;
    const { add = null, change = null, destroy = null } = outcome?.exit.counts ?? {};
    const seconds = outcome ? Math.round(outcome.milliseconds / 100) / 10 : null;
    return {
      identity: identityOf(turn),
      layer: part.label || null,
      result: resultOf(turn, options),
      add,
      change,
      destroy,
      seconds,
    };
  });
  return `${JSON.stringify(rows, null, 2)}\n`;
}
