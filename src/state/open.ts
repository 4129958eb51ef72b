import { TfauthError } from '../errors.js';
import { ownSignIn } from '../terraform/files/backend.js';
import type { ConfiguredBackend } from '../terraform/files/configured-backend.js';
import type { BackendRequest, Driver } from './driver.js';

const DRIVERS: Record<string, { open(request: BackendRequest): Promise<Driver>; reads: RegExp }> = {
  s3: {
    open: async (request) => (await import('./s3/index.js')).openS3(request),
    reads:
      /^(?:bucket|region|profile|role_arn|external_id|(?:sts_)?endpoint|(?:use|force)_path_style|(?:assume_role|endpoints)(?:\.(?:role_arn|external_id|session_name|s3|sts))?)$/,
  },
  gcs: {
    open: async (request) => (await import('./gcs/index.js')).openGcs(request),
    reads: /^(?:bucket|impersonate_service_account.*|storage_custom_endpoint)$/,
  },
  azurerm: {
    open: async (request) => (await import('./azure/index.js')).openAzure(request),
    reads: /^(?:(?:storage_account|container|resource_group)_name|subscription_id|use_azuread_auth)$/,
  },
};

export const isManaged = ({ type }: ConfiguredBackend): boolean => Object.hasOwn(DRIVERS, type);

/** Throws unless it is certain which backend is meant. It needs no credentials. */
export function checkCertain(backend: ConfiguredBackend): void {
  const { type, expressions, settings } = backend;
  const [file] = backend.unreadable();
  if (file)
    throw new TfauthError('config', `${file} is missing or cannot be parsed, and may have a say in the backend`, {
      hint: 'Correct it.',
    });
  if (!isManaged(backend))
    throw new TfauthError('config', `tfauth cannot manage a backend of the type ${type}`, {
      hint: 'It manages s3, gcs and azurerm.',
    });
  const expression = expressions.find((key) => DRIVERS[type]?.reads.test(key));
  if (expression) {
    throw new TfauthError(
      'config',
      `the ${type} backend's ${expression} is an expression that tfauth cannot evaluate`,
      {
        hint: "Write it as a plain value, or give it in the identity's terraform.backend_config.",
      },
    );
  }
  const [own] = [
    ...ownSignIn(backend),
    ...Object.keys(settings).filter((key) => key.startsWith('assume_role_with_web_identity')),
  ];
  if (own)
    throw new TfauthError(
      'config',
      `the ${type} backend signs in by its own ${own}, and so may be in another account than the identity's`,
      { hint: 'Take that setting out.' },
    );
}

export function openBackend(request: BackendRequest): Promise<Driver> {
  checkCertain(request.backend);
  return (DRIVERS[request.backend.type] as (typeof DRIVERS)[string]).open(request);
}
