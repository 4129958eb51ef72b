// `source describe` and `source list`. Neither fetches anything, or shows a secret of a `uri`.

import { relative } from 'node:path';
import type { Batch } from '../../../batch/batch.js';
import { type Entry, isConcrete } from '../../../stacks/components/component.js';
import { caught, ManifestError, warnOfFaults } from '../../../stacks/faults.js';
import { allEntries, type Stacks } from '../../../stacks/find.js';
import { nestedUnder } from '../../../stacks/node.js';
import { sectionOf } from '../../../stacks/shapes.js';
import { withoutSourceSecrets } from '../../../stacks/sources/source.js';
import { writeJson, writeYaml } from '../../../stacks/yaml/write.js';
import { realPath } from '../../../system/files.js';
import { withSlashes } from '../../../system/paths.js';
import { type FormatOptions, printAs } from '../../../terminal/data.js';
import { print } from '../../../terminal/streams.js';
import { formatTable } from '../../../terminal/table.js';
import { nameMeantBy, type StackPlanning } from '../planning.js';
import { batchOfAction, type SourceOptions, siteNamed } from './commands.js';
import { type FolderStatus, readContents } from './contents.js';
import { siteOf } from './site.js';

interface SourceRow {
  stack: string;
  component: string;
  /** Under its type's base path. */
  folder: string;
  uri: string;
  version: string | null;
  status: FolderStatus;
}

/** It has the shape of a manifest, as in Atmos. */
export function planDescription(planning: StackPlanning, options: SourceOptions & FormatOptions): Batch {
  const { type, name, values } = siteNamed(planning, options).component;
  const manifest = nestedUnder(['components', type, name, 'source'], sectionOf(withoutSourceSecrets(values), 'source'));
  return batchOfAction('source describe', async () =>
    print((options.format === 'json' ? writeJson : writeYaml)(manifest)),
  );
}

function rowsOf(entry: Entry, stacks: Stacks): SourceRow[] {
  const component = entry.resolve();
  const site = siteOf(component, stacks);
  if (!site) return [];
  const { shown: uri, version } = site.source;
  const folder = withSlashes(relative(realPath(stacks.settings.programs[entry.type].basePath), site.folder));
  const { status } = readContents(site);
  return [{ stack: component.stack, component: component.name, folder, uri, version: version || null, status }];
}

export function planListing(planning: StackPlanning, options: SourceOptions & FormatOptions): Batch {
  const { stacks, stack, scope } = planning;
  const { log } = scope.session;
  const name = nameMeantBy(planning, options.type, options.component);
  const entries = allEntries(stacks, stack).filter(
    (entry) => entry.type === options.type && isConcrete(entry) && entry.name === (name ?? entry.name),
  );
  return batchOfAction('source list', async () => {
    const results = entries.map((entry) => caught(() => rowsOf(entry, stacks)));
    const rows = results.flatMap((result) => (result instanceof ManifestError ? [] : result));
    const cells = rows.map((row) => [row.stack, row.component, row.uri, row.version ?? '', row.status]);
    if (rows.length === 0 && ['table', 'text'].includes(options.format)) log.info('no such component has a source');
    else
      await printAs(options, rows, () =>
        formatTable(['STACK', 'COMPONENT', 'URI', 'VERSION', 'STATUS'], cells, ['URI']),
      );
    const faults = results.filter((result) => result instanceof ManifestError);
    warnOfFaults(faults, log);
  });
}
