// One source of credentials each, as `credential_source` names them. None falls back on another.

import type { FoundKeys } from '../../../src/clouds/aws/found-keys.js';
import { parseKeys } from '../../../src/clouds/aws/found-keys.js';
import type { Context, HttpResponse } from '../../../src/plugin.js';
import { readUserText, TfauthError } from '../../../src/plugin.js';
import { keysFromEnv } from './default-chain.js';
import { instanceReply } from './instance.js';

const CONTAINER_HOSTS = /^(?:localhost|127(?:\.\d+){3}|\[::1\]|169\.254\.170\.(?:2|23)|\[fd00:ec2::23\])$/;

const absent = (what: string, hint: string): TfauthError => new TfauthError('sign-in', what, { hint });

function keysIn({ status, body }: HttpResponse, service: string): FoundKeys {
  const keys = status === 200 ? parseKeys(body) : `reply (HTTP ${status})`;
  if (typeof keys === 'object') return keys;
  throw absent(`${service} gave no valid ${keys}`, 'Check that a role is attached to it.');
}

async function environment(context: Context): Promise<FoundKeys> {
  const keys = keysFromEnv(context);
  if (keys) return keys;
  throw absent(
    'AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY are not both set',
    'Set them, or choose another principal.source.',
  );
}

async function container({ env, http }: Context): Promise<FoundKeys> {
  const relative = env.AWS_CONTAINER_CREDENTIALS_RELATIVE_URI;
  const url = relative ? `http://169.254.170.2${relative}` : env.AWS_CONTAINER_CREDENTIALS_FULL_URI;
  if (!url)
    throw absent(
      'no container credentials are offered here',
      'Run it in a task or pod that has a role, or choose another principal.source.',
    );
  if (!URL.canParse(url) || !(url.startsWith('https://') || CONTAINER_HOSTS.test(new URL(url).hostname))) {
    throw new TfauthError(
      'config',
      "the container's credentials address is neither HTTPS, loopback nor the agent's own",
      {
        hint: 'Correct AWS_CONTAINER_CREDENTIALS_FULL_URI.',
      },
    );
  }
  const file = env.AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE;
  const authorization = file ? readUserText(file).trim() : env.AWS_CONTAINER_AUTHORIZATION_TOKEN;
  return keysIn(
    await http({ url, headers: authorization ? { authorization } : {}, userEndpoint: true }),
    "the container's agent",
  );
}

async function instance(context: Context): Promise<FoundKeys> {
  if (/^true$/i.test(context.env.AWS_EC2_METADATA_DISABLED ?? '')) {
    throw absent(
      "AWS_EC2_METADATA_DISABLED turns the instance's role off",
      'Unset it, or choose another principal.source.',
    );
  }
  return keysIn(await instanceReply(context), 'this instance');
}

export const SOURCES = { environment, container, instance };
