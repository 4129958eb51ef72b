// Which version of which state a file holds. Terraform applies a plan only to the version that it was made from.

export interface StateVersion {
  lineage: string;
  serial: number;
}

/** Both stand before anything that a user can name, and within this many bytes. */
export const STATE_HEAD_BYTES = 1024;

/** Takes the start of a state. With no text at all, there is no state yet. */
export function stateVersionIn(head: string): StateVersion | undefined {
  if (head.trim() === '') return { lineage: '', serial: 0 };
  const [, serial, lineage] = /^\s*\{[^{]*?"serial":\s*(\d+),\s*"lineage":\s*"([^"]*)"/m.exec(head) ?? [];
  return lineage === undefined ? undefined : { lineage, serial: Number(serial) };
}

/** As Terraform judges it. A first plan has no lineage. */
export function misfitOf(planned: StateVersion, current: StateVersion): 'foreign' | 'stale' | undefined {
  const isFirst = planned.lineage === '' && planned.serial === 0;
  if (!isFirst && planned.lineage !== current.lineage) return 'foreign';
  return planned.serial === current.serial ? undefined : 'stale';
}
