// Which of AWS's secret variables an ambient identity would sign in from.
import { CONTAINER_TOKEN, KEY_VARIABLES, SOURCE_VARIABLES } from '../../../src/clouds/aws/settings.js';
import { profileSettings, unquoted } from '../../../src/clouds/aws/shared-config.js';
import type { Environment, SourceVariables } from '../../../src/plugin.js';

const BY_SOURCE = new Map([
  ['environment', KEY_VARIABLES],
  ['container', [CONTAINER_TOKEN]],
  ['ecscontainer', [CONTAINER_TOKEN]],
]);

const certain = (source: string): SourceVariables => ({
  names: BY_SOURCE.get(source.toLowerCase()) ?? [],
  isCertain: true,
});

/** The settings of the profile that a chain of `source_profile`s begins with. */
function firstProfile(env: Environment, last: string): Map<string, string> {
  const seen = new Set([last]);
  let settings = new Map<string, string>();
  for (const name of seen) {
    settings = profileSettings(env, name);
    if (settings.has('source_profile')) seen.add(unquoted(settings.get('source_profile') ?? ''));
  }
  return settings;
}

export function variablesReadFor(
  { profile, source }: { profile?: string; source?: string },
  env: Environment,
): SourceVariables {
  if (source) return certain(source);
  if (!profile) return { names: SOURCE_VARIABLES, isCertain: true };
  const settings = firstProfile(env, profile);
  if (settings.has('credential_process')) return { names: SOURCE_VARIABLES, isCertain: false };
  return certain(unquoted(settings.get('credential_source') ?? ''));
}
