// How AWS's clients get their keys in a container, which has no tfauth to be their `credential_process`.

import type { AwsCredentials } from '../../credentials.js';
import type { Variables } from '../../system/environment.js';
import { backslashWord, posixQuote } from '../../text/quote.js';
import type { CloudIdentities, LoopbackRequest, LoopbackRun, ServerTarget } from '../cloud.js';
import { credentialProcessOutput } from './credential-process.js';

/** What a profile's `credential_process` is, if it needs one, and the variables that go with it. */
export interface ProfileKeys {
  lineFor(identity: string): string | undefined;
  variables: Variables;
}

/** The secret is posted from a file, so that it is in no command line. BusyBox's wget takes no notice of `no_proxy`. */
const fetchScript = (url: string, form: string): string => `unset http_proxy HTTP_PROXY all_proxy ALL_PROXY
url=${posixQuote(url)} form=${posixQuote(form)}
if command -v curl >/dev/null; then exec curl -q --silent --show-error --fail --data-binary "@$form" "$url"; fi
if command -v wget >/dev/null; then exec wget -q -O - --post-file="$form" "$url"; fi
echo 'tfauth: in a container, any AWS identity but the first needs curl or wget' >&2
exit 1
`;

/** A profile with no source of its own takes the container endpoint. That is one address, so the others need a helper. */
export function keysFromServer(
  identities: CloudIdentities<AwsCredentials>,
  { url, secret, writeFile }: ServerTarget,
): ProfileKeys {
  const lines = identities.slice(1).map(({ name }, index) => {
    const form = writeFile('aws-request', `secret=${secret}`);
    const script = fetchScript(`${url}/process?identity=${encodeURIComponent(name)}`, form);
    return [name, `sh ${backslashWord(writeFile(`aws-keys-${index + 1}.sh`, script))}`] as const;
  });
  return {
    lineFor: (identity) => lines.find(([name]) => name === identity)?.[1],
    variables: { AWS_CONTAINER_CREDENTIALS_FULL_URI: `${url}/container`, AWS_CONTAINER_AUTHORIZATION_TOKEN: secret },
  };
}

export const keysFromVariable = (credentials: AwsCredentials): ProfileKeys => ({
  lineFor: () => 'printenv TFAUTH_AWS_CREDENTIALS',
  variables: { TFAUTH_AWS_CREDENTIALS: credentialProcessOutput(credentials, credentials.expiresAt) },
});

export async function answerContainer(
  { path, form, headers }: LoopbackRequest,
  run: LoopbackRun<AwsCredentials>,
): Promise<object | undefined> {
  const presented = { '/container': headers.authorization, '/process': form.get('secret') }[path];
  if (!run.isSecret(presented)) return undefined;
  const { credentials, seconds } = await run.serve();
  // Clients insist on an expiry from the endpoint, also for keys that have none.
  const lasts = credentials.expiresAt === undefined ? 3600 : seconds;
  const keys = JSON.parse(credentialProcessOutput(credentials, Date.now() + lasts * 1000));
  if (path === '/process') return keys;
  const { Version: _, SessionToken: Token = '', ...rest } = keys;
  return { ...rest, Token };
}
