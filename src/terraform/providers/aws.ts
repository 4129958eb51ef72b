// The AWS profiles that a module names.
import { posixWord } from '../../text/quote.js';
import type { Block } from './blocks.js';
import { blocksFor, ownSignInOf } from './own-sign-in.js';

export interface RunProfiles {
  named: string[];
  /** The configured identity that would bring this profile along, if there is one. */
  identityWith(profile: string): string | undefined;
}

/** Those that are looked up in the files which the environment names. */
export function profilesNamed(blocks: Block[]): { label: string; profile: string }[] {
  return blocksFor('aws', blocks).flatMap((block) => {
    const profile = block.settings.get('profile');
    return profile && ownSignInOf('aws', block).length === 0 ? { label: block.label, profile } : [];
  });
}

export function missingProfileWarnings(blocks: Block[], { named, identityWith }: RunProfiles): string[] {
  // AWS_PROFILE has this prefix where the user's own files have the name too.
  const isHeld = (profile: string): boolean =>
    [profile, profile.replace(/^tfauth-/, '')].some((name) => named.includes(name));
  const missing = profilesNamed(blocks).filter(({ profile }) => !isHeld(profile));
  return missing.map(({ label, profile }) => {
    const identity = identityWith(profile);
    const hint = identity
      ? `Add -i ${posixWord(identity)} to the tfauth command.`
      : `Take the profile out, or give an identity "alias: ${profile}".`;
    return `${label} names the profile "${profile}", and this run has only ${named.join(', ')}\n  ${hint}`;
  });
}
