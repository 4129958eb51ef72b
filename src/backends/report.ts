import { alignColumns, formatTable } from '../terminal/table.js';
import { printable } from '../text/redact.js';
import type { BackendFlags, BackendReport } from './actions.js';

function summaryOfReport({ state, safeguards = [], note }: BackendReport): string {
  const names = (ok: boolean | null): string =>
    safeguards
      .filter((each) => each.ok === ok)
      .map(({ name }) => name)
      .join(', ');
  return state !== 'exists'
    ? (note ?? '')
    : [names(false) && `lacks ${names(false)}`, names(null) && `cannot read ${names(null)}`]
        .filter(Boolean)
        .join('; ') || 'all on';
}

export function listingOfBackends(reports: BackendReport[]): string {
  const rows = reports.map((report) => [
    report.layer,
    report.type,
    report.address ?? '',
    report.key ?? '',
    report.state,
    summaryOfReport(report),
  ]);
  return formatTable(['LAYER', 'TYPE', 'BACKEND', 'KEY', 'STATE', 'SAFEGUARDS'], rows, ['TYPE']);
}

export function textOfBackend(
  { address, state, location, safeguards = [], actions, note }: BackendReport,
  { dryRun }: BackendFlags,
): string {
  const advised = safeguards.flatMap(({ name, advice }) => (advice ? `Left as it is: ${name}. ${advice}` : []));
  const remarks = [...advised, ...(note ? [note] : [])];
  if (dryRun && actions) {
    const changes = actions.map((action) => `Would ${action}.`).join('\n') || `Nothing would change for ${address}.`;
    return printable([changes, ...remarks].join('\n'));
  }
  const rows = safeguards.map(({ name, ok, actual, advice }) => [
    `  ${name}`,
    actual,
    ok === false && !advice ? '(update would tighten this)' : '',
  ]);
  const heading =
    state === 'exists'
      ? `${address} exists, in ${location}.`
      : `${address} ${actions?.length ? 'was deleted' : 'does not exist'}.`;
  return printable([heading, ...alignColumns(rows), ...remarks].join('\n'));
}
