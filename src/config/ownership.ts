// A configuration can run programs, so one that a stranger left in a shared parent folder such as /tmp is not read.
import { lstatSync, statSync } from 'node:fs';

export interface OwnerCheck {
  /** For a file or folder that was found, not named, above the working folder. */
  trusts(path: string): boolean;
  /** What it turned down. */
  skipped: string[];
}

/** The owner of the working folder counts too, since a CI job's checkout often belongs to another user than the job. */
export function createOwnerCheck(cwd: string): OwnerCheck {
  const skipped: string[] = [];
  const user = process.geteuid?.();
  const isTrusted = (uid: number): boolean => uid === user || uid === 0 || uid === statSync(cwd).uid;
  return {
    skipped,
    trusts(path) {
      if (user === undefined || [lstatSync, statSync].every((stat) => isTrusted(stat(path).uid))) return true;
      skipped.push(path);
      return false;
    },
  };
}

export const describeSkipped = (path: string): string =>
  `${path} is not read, as it belongs to another user; if you trust it, name it with --config`;
