import { bun } from './bun.js';
import type { Runtime } from './contract.js';
import { node } from './node.js';

/** The package's build fixes this choice, so that a package started with Bun does not pass for the executable. */
export const runtime: Runtime = process.versions.bun ? bun : node;
