import { isPattern, namesMatching } from '../../batch/matching.js';
import { checkConfigured, findName } from '../../config/choice.js';
import { namesOf } from '../../config/entries.js';
import { scalarOf } from '../../config/env-tag.js';
import { type Config, splitNames } from '../../config/load.js';
import { valueAt } from '../../config/value.js';
import { TfauthError } from '../../errors.js';
import { FORMATS } from '../../listing/formats.js';
import { itemsOf } from '../../listing/items.js';
import { allEntries, type HopName, labelOf, linkOf } from '../../resolver/chain.js';
import type { Session } from '../../resolver/session.js';
import { DATA_FORMATS, type DataFormat, printAs } from '../../terminal/data.js';
import { print } from '../../terminal/streams.js';
import { formatTable } from '../../terminal/table.js';
import { didYouMean } from '../../text/suggest.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { formatFlag, STACK_FLAG } from '../parse/flags.js';
import { startSession } from '../start.js';

const DRAWN = ['tree', 'graphviz', 'dot', 'mermaid'];

/** What `--providers` or `--identities` yields without names. No name can hold this character. */
const EVERY = '\0';

const SECTIONS = ['providers', 'identities'] as const;

const OTHER_LISTS = ['workflows', 'states', 'layers', 'stacks', 'components'];

interface Flags {
  /** One of `OTHER_LISTS`, or a pattern. */
  what?: string;
  stack?: string;
  format: keyof typeof FORMATS;
  providers?: string;
  identities?: string;
}

function namedByFlag(config: Config, section: HopName['section'], filter = ''): string[] {
  if (filter === EVERY) return namesOf(config, section);
  return splitNames(filter).flatMap((name) => {
    const matches = isPattern(name) ? namesMatching(config, name, section) : [];
    return matches.length > 0 ? matches : findName(config, section, name);
  });
}

/** A plain word matches the names that have it in them. */
function keepMatches(config: Config, entries: HopName[], word: string): HopName[] {
  const pattern = isPattern(word) ? word : `*${word}*`;
  const matches = new Set(
    SECTIONS.flatMap((section) => namesMatching(config, pattern, section).map((name) => labelOf({ section, name }))),
  );
  const kept = entries.filter((entry) => matches.has(labelOf(entry)));
  if (kept.length > 0) return kept;
  throw new TfauthError('usage', `no identity or provider matches "${word}"`, {
    hint: didYouMean(word, OTHER_LISTS) ?? `Give part of a name, a pattern, or one of: ${OTHER_LISTS.join(', ')}.`,
  });
}

function chooseEntries({ config }: Session, flags: Flags): HopName[] {
  const named =
    flags.providers || flags.identities
      ? SECTIONS.flatMap((section) => namedByFlag(config, section, flags[section]).map((name) => ({ section, name })))
      : allEntries(config);
  const entries = flags.what === undefined ? named : keepMatches(config, named, flags.what);
  const chosen = new Map<string, HopName>(entries.map((entry) => [labelOf(entry), entry]));
  // A drawing of named identities shows what they rest on. The loop also visits what it adds.
  for (const entry of DRAWN.includes(flags.format) && flags.identities !== EVERY ? chosen.values() : []) {
    const link = linkOf(config, entry);
    if (link && !('severity' in link)) chosen.set(labelOf(link), link);
  }
  return allEntries(config).filter((entry) => chosen.has(labelOf(entry)));
}

function dataFormatOf({ what, format }: Flags): DataFormat {
  const found = DATA_FORMATS.find((each) => each === format);
  if (found) return found;
  throw new TfauthError('usage', `${what} cannot be shown as ${format}`, { hint: 'Use table, json or yaml.' });
}

async function listWorkflows({ config, log }: Session, format: DataFormat): Promise<void> {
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

async function list(flags: Flags, context: Context): Promise<void> {
  const session = await startSession(context, { passive: true });
  if (flags.stack !== undefined && flags.what !== 'components')
    throw new TfauthError('usage', '--stack is for list components', { hint: 'Drop it.' });
  if (flags.what === 'stacks' || flags.what === 'components') {
    const listing = await import('../../listing/stacks.js');
    return (flags.what === 'stacks' ? listing.listStacks : listing.listComponents)(session, {
      stack: context.step?.scope.stack ?? flags.stack,
      format: dataFormatOf(flags),
    });
  }
  if (flags.what === 'workflows') return listWorkflows(session, dataFormatOf(flags));
  if (flags.what === 'layers')
    return (await import('../../listing/layers.js')).listLayers(session.written, session.log, flags.format);
  checkConfigured(session.config);
  if (flags.what === 'states') {
    const { listStates } = await import('../../listing/states.js');
    return listStates(session.written, session.log, { format: dataFormatOf(flags) });
  }
  const items = await itemsOf(session, chooseEntries(session, flags));
  print(await FORMATS[flags.format](items));
  if (items.some(({ status }) => status === 'unusable'))
    session.log.info('to see why an entry is unusable, run: tfauth validate');
}

export const command: Command = declareCommand<Flags>({
  name: 'list',
  description: 'show the providers and identities, and which are signed in',
  arguments: [
    {
      name: 'what',
      help: 'a part of a name or a pattern to filter by, or what to show in place of the identities',
      choices: OTHER_LISTS,
      read: (word) => word,
    },
  ],
  flags: {
    format: formatFlag(Object.keys(FORMATS) as Flags['format'][]),
    providers: { value: '[names]', bare: EVERY, help: 'only providers, or only these, separated by commas' },
    identities: { value: '[names]', bare: EVERY, help: 'only identities, or only these' },
    stack: { ...STACK_FLAG, help: 'with components, only those of this stack' },
  },
  examples: [
    'tfauth list',
    "tfauth list '*/ReadOnly'",
    'tfauth list states',
    'tfauth list components -s plat-dev',
    'tfauth list layers --format mermaid',
    'tfauth list --format tree --identities=prod',
    'tfauth list --format dot | dot -Tsvg > auth.svg',
  ],
  // The others are younger than a project's own commands of those names.
  keeps: (word) => word === 'workflows',
  plan: planOf(list),
});
