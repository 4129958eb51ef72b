// What `validate` says of the graph of layers.
import type { Config } from '../config/load.js';
import { valueAt } from '../config/value.js';
import { sourcesWith } from '../config/whole-files.js';
import { isTfauthError, reportOf } from '../errors.js';
import { readProjectGraph } from '../terraform/graph/project.js';
import { projectRoot } from '../terraform/states/project.js';

export interface Findings {
  faults: { text: string; severity: 'error' | 'warning' }[];
  notes: string[];
}

/** A fault keeps only `--all` from running. It is an error where the configuration itself says what waits for what. */
export async function checkLayerOrder(config: Config): Promise<Findings> {
  const root = projectRoot(config);
  try {
    return { faults: [], notes: root ? (await readProjectGraph(config, root)).warnings : [] };
  } catch (error) {
    // The state map has said so, if there are too many folders.
    if (isTfauthError(error, 'usage')) return { faults: [], notes: [] };
    if (!isTfauthError(error, 'config')) throw error;
    const sources = await sourcesWith(config, 'components');
    const isDeclared = sources.some(({ root }) => valueAt(root, ['components', 'terraform', 'depends_on']));
    return { faults: [{ text: reportOf(error), severity: isDeclared ? 'error' : 'warning' }], notes: [] };
  }
}
