import {
  type EachOptions,
  IDENTITIES_FLAG,
  type IdentityOptions,
  readDuration,
  regionFlag,
  YES_FLAG,
} from '../../parse/flags.js';
import type { Flags } from '../../parse/syntax.js';

export interface RunFlags extends IdentityOptions, EachOptions {
  static?: boolean;
  /** Only `exec` has it. */
  container?: boolean;
  region?: string;
  /** Milliseconds. */
  minTtl?: number;
  yes?: boolean;
}

/** Those that `exec` and `shell` both have. */
export const RUN_FLAGS: Flags<Omit<RunFlags, 'container'>> = {
  identity: IDENTITIES_FLAG,
  static: { help: 'give fixed credentials, which do not renew' },
  region: regionFlag('work in this region'),
  minTtl: {
    value: '<duration>',
    help: 'start only with credentials that last this long',
    read: (text) => readDuration(text) * 1000,
  },
  yes: YES_FLAG,
};
