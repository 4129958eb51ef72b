import type { Command } from 'commander';
import { Argument } from 'commander';
import { findName, nothingConfigured } from '../../config/choice.js';
import { namesOf } from '../../config/entries.js';
import { scalarOf } from '../../config/env-tag.js';
import { splitNames } from '../../config/load.js';
import { valueAt } from '../../config/value.js';
import { TfauthError } from '../../errors.js';
import { FORMATS } from '../../listing/formats.js';
import { itemsOf } from '../../listing/items.js';
import { allEntries, type HopName, labelOf, linkOf } from '../../resolver/chain.js';
import type { Session } from '../../resolver/session.js';
import { DATA_FORMATS, printAs } from '../../terminal/data.js';
import { print } from '../../terminal/streams.js';
import { formatTable } from '../../terminal/table.js';
import { addExamples, addFormat } from '../options.js';
import { globalOptions, startSession } from '../start.js';

const DRAWN = ['tree', 'graphviz', 'dot', 'mermaid'];

interface Flags {
  format: keyof typeof FORMATS;
  providers?: string | true;
  identities?: string | true;
}

function chooseEntries(session: Session, flags: Flags): HopName[] {
  const { config } = session;
  if (!flags.providers && !flags.identities) return allEntries(config);
  const chosen = new Map<string, HopName>();
  for (const section of ['providers', 'identities'] as const) {
    const filter = flags[section] ?? '';
    const names =
      filter === true ? namesOf(config, section) : splitNames(filter).map((name) => findName(config, section, name));
    for (const name of names) chosen.set(labelOf({ section, name }), { section, name });
  }
  // A drawing of named identities shows what they rest on. The loop also visits what it adds.
  for (const entry of DRAWN.includes(flags.format) && flags.identities !== true ? chosen.values() : []) {
    const link = linkOf(config, entry);
    if (link && !('severity' in link)) chosen.set(labelOf(link), link);
  }
  return allEntries(config).filter((entry) => chosen.has(labelOf(entry)));
}

async function listWorkflows({ config, log }: Session, flags: Flags): Promise<void> {
  const format = DATA_FORMATS.find((each) => each === flags.format);
  if (!format)
    throw new TfauthError('usage', `workflows cannot be shown as ${flags.format}`, {
      hint: 'Use table, json or yaml.',
    });
  const { entries, unreadable } = await (await import('../../workflows/workflow-files.js')).findWorkflows(config);
  for (const reason of unreadable.values()) log.warn(reason);
  const rows = entries.map(({ name, file, raw }) => ({
    name,
    file,
    description: scalarOf(valueAt(raw, ['description']), {})?.trim() ?? null,
  }));
  if (rows.length === 0 && ['table', 'text'].includes(format)) return log.info('this project has no workflow');
  await printAs({ format }, rows, () =>
    formatTable(
      ['WORKFLOW', 'FILE', 'DESCRIPTION'],
      rows.map(({ name, file, description }) => [name, file, description ?? '']),
      ['DESCRIPTION'],
    ),
  );
}

export function define(command: Command): void {
  addFormat(command, Object.keys(FORMATS))
    .description('show the providers and identities, and which are signed in')
    .option('--providers [names]', 'only providers, or only these, separated by commas')
    .option('--identities [names]', 'only identities, or only these')
    .addArgument(new Argument('[what]', "the project's workflows, in place of its identities").choices(['workflows']))
    .action(async (what: string | undefined, flags: Flags) => {
      const session = await startSession(globalOptions(command), { passive: true });
      if (what) return listWorkflows(session, flags);
      if (session.config.sources.length === 0) throw nothingConfigured(session.config);
      const items = await itemsOf(session, chooseEntries(session, flags));
      print(await FORMATS[flags.format](items));
      if (items.some(({ status }) => status === 'unusable'))
        session.log.info('to see why an entry is unusable, run: tfauth validate');
    });
  addExamples(
    command,
    'tfauth list',
    'tfauth list --format tree --identities=prod',
    'tfauth list --format dot | dot -Tsvg > auth.svg',
  );
}
