// A profile for each AWS identity, which any program can use from any folder.

import { lastingHelperLine } from '../../../clouds/aws/helper-line.js';
import { type Profile, profileNames } from '../../../clouds/aws/profiles.js';
import { checkConfigured } from '../../../config/choice.js';
import { fieldOf, namesOf } from '../../../config/entries.js';
import type { Config } from '../../../config/load.js';
import { pinnedOptions } from '../../../config/pin.js';
import { isTfauthError, reportOf, type TfauthError } from '../../../errors.js';
import type { ProjectProfiles } from '../../../integrations/aws-profiles/keep.js';
import { createWalker, type Hop, type HopName, hopsOf } from '../../../resolver/chain.js';
import { signInOf } from '../../../resolver/definition.js';
import { absenceBeneath } from '../../../resolver/discovery/absence.js';
import { discover, discoverQuietly } from '../../../resolver/discovery/discover.js';
import type { Session } from '../../../resolver/session.js';
import { cloudIdentityOf } from '../../../run/identities.js';
import { realPath } from '../../../system/files.js';
import { selfCommand } from '../../../system/self.js';
import { someOf } from '../../../text/plural.js';

export const projectOf = ({ file, folder }: Config): string => realPath(file ?? folder);

/** A provider that cannot list its identities does not keep the others from getting profiles. */
async function discoverAll(given: Session): Promise<[Session, TfauthError[]]> {
  let session = await discoverQuietly(given);
  const failures: TfauthError[] = [];
  for (const discovery of session.discoveries.filter(({ identities }) => !identities)) {
    try {
      session = await discover(session, discovery, 'if-present');
    } catch (error) {
      if (!isTfauthError(error)) throw error;
      failures.push(error);
    }
  }
  return [session, failures];
}

/** One that has not been listed yet is covered by the warning about its provider. */
function warnOfUnusable({ config, log }: Session, entries: HopName[]): void {
  const broken: string[] = [];
  for (const entry of entries) {
    const absence = absenceBeneath(config, entry.name);
    if (absence?.reason === 'not-offered') log.info(`no profile for ${entry.name}: ${absence.message}`);
    else if (absence?.reason !== 'not-listed' && !/^(?:gcp|azure)\//.test(fieldOf(config, entry, 'kind') ?? ''))
      broken.push(entry.name);
  }
  if (broken.length > 0) log.warn(`no profile for ${someOf(broken)}\n  To see why, run: tfauth validate`);
}

function awsIdentities(session: Session): Hop[] {
  const { config, plugins } = session;
  const { walk } = createWalker(config, plugins, config.env);
  const entries = namesOf(config, 'identities').map((name): HopName => ({ section: 'identities', name }));
  warnOfUnusable(
    session,
    entries.filter((entry) => !walk(entry)),
  );
  return entries.flatMap((entry) => walk(entry) ?? []).filter(({ yields }) => yields === 'aws');
}

function profileOf(config: Config, name: string, hop: Hop): Profile {
  const { region, providerRegion } = cloudIdentityOf(hop, { type: 'none' });
  const endpoints = hopsOf(hop).map(
    (each) => fieldOf(config, each, 'spec', 'endpoint_url') ?? fieldOf(config, each, 'endpoint_url'),
  );
  const own = [`--identity=${hop.name}`, `--sign-in=${signInOf(config, hop.name)}`, '--aws-config'];
  return {
    name,
    region: region ?? providerRegion,
    endpointUrl: endpoints.findLast((url) => URL.canParse(url ?? '')),
    credentialProcess: lastingHelperLine(selfCommand(), ['credential-process', ...own, ...pinnedOptions(config)]),
  };
}

export async function profilesOf(given: Session, prefix: string): Promise<ProjectProfiles> {
  checkConfigured(given.config);
  const [session, failures] = await discoverAll(given);
  const { config, log } = session;
  const hops = awsIdentities(session);
  if (hops.length === 0 && failures[0]) throw failures[0];
  for (const failure of failures) log.warn(`some identities may be missing: ${reportOf(failure)}`);
  const named = profileNames(
    hops.map((hop) => ({ hop, name: prefix + hop.name, alias: hop.common.alias && prefix + hop.common.alias })),
  );
  const profiles = [...named].map(([name, { hop }]) => profileOf(config, name, hop));
  return { project: projectOf(config), profiles, isPartial: failures.length > 0 };
}
