import type { Config } from '../config/load.js';
import { formatKeyPath, type ValueMap } from '../config/value.js';
import { parseYaml } from '../config/yaml.js';
import { createWalker } from '../resolver/chain.js';
import { builtInPlugins } from '../resolver/registry.js';
import { formatYaml } from '../text/yaml.js';
import { readAwsProfiles } from './aws-profiles.js';
import { convertProfiles } from './convert.js';
import type { Conversion } from './profile-entry.js';

function withoutEmpty(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value)
    .map(([key, item]) => [key, withoutEmpty(item)])
    .filter(([, item]) => item !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function render({ providers, identities }: Conversion): string {
  const auth = withoutEmpty({ providers: Object.fromEntries(providers), identities: Object.fromEntries(identities) });
  return `# Converted from AWS profiles. To check it, run: tfauth validate\n${formatYaml({ auth: auth ?? {} })}`;
}

/** Drops what tfauth would refuse, so that the file it writes is valid. */
async function dropInvalid(conversion: Conversion): Promise<void> {
  const auth = parseYaml(render(conversion), 'tfauth.yaml').auth as ValueMap;
  const config: Config = {
    auth,
    env: {},
    cwd: '',
    folder: '',
    sources: [],
    file: undefined,
    profiles: [],
    plugins: [],
    importProblems: [],
  };
  const { walk, problems } = createWalker(config, await builtInPlugins(), {});
  const used = new Set<string>();
  for (const name of conversion.identities.keys()) {
    const before = problems.length;
    const hop = walk({ section: 'identities', name });
    if (hop?.parent?.section === 'providers') used.add(hop.parent.name);
    if (hop) continue;
    const problem = problems.slice(before).find(({ message }) => !message.startsWith('there is no'));
    conversion.skipped.set(
      name,
      problem ? `${formatKeyPath(problem.path.slice(2))}: ${problem.message}` : 'what it rests on was skipped',
    );
    conversion.identities.delete(name);
  }
  for (const name of conversion.providers.keys()) if (!used.has(name)) conversion.providers.delete(name);
}

export async function importAwsConfig(
  configPath: string,
  credentialsPath: string,
): Promise<Conversion & { text: string }> {
  const conversion = convertProfiles(readAwsProfiles(configPath, credentialsPath));
  await dropInvalid(conversion);
  return { ...conversion, text: render(conversion) };
}
