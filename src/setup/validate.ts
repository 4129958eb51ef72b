import { mistypedAuth } from '../config/choice.js';
import { fieldOf, markedDefaults, matchNames, namesOf } from '../config/entries.js';
import { userFile } from '../config/find-files.js';
import type { Config } from '../config/load.js';
import type { Problem } from '../config/problems.js';
import { inspectIntegration } from '../integrations/entries.js';
import { createWalker } from '../resolver/chain.js';
import { readDiscoveries, withDiscovered } from '../resolver/discovery/cache.js';
import type { Plugins } from '../resolver/registry.js';
import { checkGlobals } from '../resolver/session.js';
import { FALSE_PATTERN } from '../text/setting.js';
import { nearMiss } from '../text/suggest.js';

function strayTopKeys(config: Config): Problem[] {
  return config.sources.flatMap((source) =>
    Object.keys(source.root).flatMap((key): Problem[] => {
      if (key === 'plugins' && source.file !== userFile(config.env)) {
        return [
          {
            severity: 'warning',
            source,
            path: [key],
            message: 'is ignored',
            hint: 'Only your own configuration file may load code.',
          },
        ];
      }
      const outdented = ['providers', 'identities'].includes(key);
      const meant = nearMiss(key, ['auth', 'import', 'profiles'], 1);
      if (mistypedAuth(config).some(({ path }) => path[0] === key)) return [];
      if (!outdented && (!meant || meant === key)) return [];
      const hint = outdented ? 'It belongs under "auth".' : `Did you mean "${meant}"?`;
      return [{ severity: 'warning', source, path: [key], message: 'is ignored', hint }];
    }),
  );
}

function ambiguousDefault(config: Config): Problem[] {
  const names = markedDefaults(config);
  if (names.length < 2) return [];
  const path = ['auth', 'identities', names[1] as string, 'default'];
  return [
    { severity: 'error', path, message: `one file has several defaults: ${names.join(', ')}`, hint: 'Keep one.' },
  ];
}

function clashingAliases(config: Config): Problem[] {
  return namesOf(config, 'identities').flatMap((name): Problem[] => {
    const alias = fieldOf(config, { section: 'identities', name }, 'alias');
    const other = alias && matchNames(config, 'identities', alias).find((match) => match !== name);
    if (!other) return [];
    const path = ['auth', 'identities', name, 'alias'];
    return [{ severity: 'warning', path, message: `also names the identity ${other}`, hint: 'Choose another alias.' }];
  });
}

function namesThatMeanOff(config: Config): Problem[] {
  return namesOf(config, 'identities').flatMap((name) => {
    const alias = fieldOf(config, { section: 'identities', name }, 'alias');
    const spellings: [string | undefined, string[]][] = [
      [name, []],
      [alias, ['alias']],
    ];
    return spellings
      .filter(([word]) => FALSE_PATTERN.test(word ?? ''))
      .map(
        ([word, key]): Problem => ({
          severity: 'warning',
          path: ['auth', 'identities', name, ...key],
          message: `-i ${word} switches tfauth off, and does not choose this identity`,
          hint: 'Give it another name.',
        }),
      );
  });
}

/** Every fault that can be found without the network, the keyring or the environment. */
export async function validate(written: Config, plugins: Plugins): Promise<Problem[]> {
  const config = withDiscovered(written, readDiscoveries(written, plugins));
  const walker = createWalker(config, plugins, undefined);
  const { walk, problems } = walker;
  for (const section of ['providers', 'identities'] as const) {
    for (const name of namesOf(written, section)) walk({ section, name });
  }
  for (const name of namesOf(config, 'integrations')) await inspectIntegration(config, name, walker, undefined);
  return [
    config.importProblems,
    mistypedAuth(config),
    strayTopKeys(config),
    checkGlobals(config, undefined).problems,
    problems.map((problem): Problem => (problem.isOfAbsentIdentity ? { ...problem, severity: 'warning' } : problem)),
    ambiguousDefault(config),
    clashingAliases(config),
    namesThatMeanOff(config),
  ].flat();
}
