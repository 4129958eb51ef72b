// The settings by which a provider signs in as somebody of its own, whatever the environment says.
import { AWS_FILES, ENTRA_SECRETS, GOOGLE_SECRETS } from '../files/backend.js';
import { type Block, has } from './blocks.js';

export type CloudName = 'aws' | 'gcp' | 'azure';

export const AZURE_SECRETS = [...ENTRA_SECRETS, 'oidc_request_url'];

const CLOUDS: Record<CloudName, { providers: string[]; backend: string; settings: string[] }> = {
  aws: {
    providers: ['aws', 'awscc'],
    backend: 's3',
    settings: ['access_key', 'assume_role_with_web_identity', ...AWS_FILES],
  },
  gcp: {
    providers: ['google', 'google-beta'],
    backend: 'gcs',
    settings: [...GOOGLE_SECRETS, 'external_credentials'],
  },
  azure: {
    providers: ['azurerm', 'azuread', 'azapi'],
    backend: 'azurerm',
    settings: [...AZURE_SECRETS, 'msi_endpoint'],
  },
};

export function blocksFor(cloud: CloudName, blocks: Block[]): Block[] {
  const { providers, backend } = CLOUDS[cloud];
  return blocks.filter(({ role, type }) => (role === 'backend' ? type === backend : providers.includes(type)));
}

export const ownSignInOf = (cloud: CloudName, block: Block): string[] =>
  CLOUDS[cloud].settings.filter((name) => has(block, name));

/** The guard warns of a backend's own sign-in, which it also finds in a saved plan. */
export function ownSignInWarnings(cloud: CloudName, blocks: Block[], identity: string): string[] {
  return blocksFor(cloud, blocks).flatMap((block) => {
    const settings = block.role === 'provider' ? ownSignInOf(cloud, block) : [];
    return settings.length > 0
      ? `${block.label} signs in by its own ${settings.join(' and ')}, so it may not work as ${identity}`
      : [];
  });
}
