// Resource Manager, for a storage account and its container; and Blob Storage, for what is in that.

import * as v from 'valibot';
import { ENVIRONMENTS } from '../../clouds/azure/environments.js';
import { errorReply } from '../../clouds/azure/resource-manager.js';
import type { AzureCredentials } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import type { HttpResponse } from '../../network/http.js';
import { allPages } from '../../network/pages.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import { waitUntil } from '../../network/wait.js';
import type { Session } from '../../resolver/session.js';
import type { Caller } from '../driver.js';
import { lacking } from '../driver.js';

const VERSIONS: [RegExp, string][] = [
  [/roleAssignments/, '2022-04-01'],
  [/Microsoft\.Storage/, '2023-05-01'],
  [/./, '2021-04-01'],
];
const BUSY =
  /^(?:StorageAccountOperationInProgress|StorageAccountIsNotProvisioned|StorageAccountInCreating|PrincipalNotFound|ContainerBeingDeleted|ContainerOperationFailure)$/;

export interface ManagementCall {
  method: string;
  path: string;
  body?: object;
  /** Error codes that are an answer too. */
  expected?: RegExp;
}

export interface BlobCall {
  /** Without one, it is the usual for the account's name. */
  endpoint?: string;
  /** Without one, the call is about the container. */
  name?: string;
  query: Record<string, string>;
  headers?: Record<string, string>;
  /** A signature, in place of the identity's own token. */
  sas?: string;
}

export interface AzureStorage {
  address: string;
  /** Undefined for an expected error. */
  manage(call: ManagementCall): Promise<unknown>;
  list<Item>(path: string, item: v.GenericSchema<unknown, Item>): Promise<Item[]>;
  blob(call: BlobCall): Promise<HttpResponse>;
}

interface Refusal {
  code: string;
  message: string;
}

function refusal({ code, message }: Refusal, path: string, caller: string, address: string): TfauthError {
  const action = /perform action '([^']+)'/.exec(message)?.[1];
  if (code === 'AuthorizationFailed' && action) return lacking(action, caller, address, code);
  const register = `az provider register --namespace Microsoft.Storage --subscription ${path.split('/')[2]}`;
  const hints = new Map([
    ['MissingSubscriptionRegistration', `Run: ${register}`],
    // Microsoft.Storage knows nothing of a subscription that has not registered it.
    ['SubscriptionNotFound', `Check that ${caller} has a role in that subscription. If it is new, run: ${register}`],
  ]);
  const hint = hints.get(code) ?? 'Correct that, and run the same command again.';
  return new TfauthError('denied', `Azure refused a call for ${address}: ${code}: ${message}`, { hint });
}

export function connectStorage(
  { http }: Session,
  caller: Caller<AzureCredentials>,
  account: string,
  container: string,
): AzureStorage {
  const { management, blobSuffix } = ENVIRONMENTS[caller.credentials.environment];
  const address = `${account}/${container}`;

  /** Only the path and query of a link are followed, so that the token stays with Resource Manager. */
  async function send(method: string, link: string, body?: object): Promise<HttpResponse> {
    const { pathname, searchParams } = new URL(link, management);
    if (!searchParams.has('api-version'))
      searchParams.set('api-version', VERSIONS.find(([pattern]) => pattern.test(pathname))?.[1] ?? '');
    const headers = {
      authorization: `Bearer ${(await caller.current()).accessToken}`,
      'content-type': 'application/json',
    };
    return http({
      url: `${management}${pathname}?${searchParams}`,
      method,
      headers,
      body: body && JSON.stringify(body),
      repeatable: true,
    });
  }

  async function manage({ method, path, body, expected }: ManagementCall): Promise<unknown> {
    const errorOf = ({ status, body }: HttpResponse): Refusal | undefined =>
      status < 300 ? undefined : checkReply(errorReply, jsonOf(body), 'Azure').error;
    let response = await waitUntil(`the storage account ${account} to be ready`, 10, async () => {
      const sent = await send(method, path, body);
      return !BUSY.test(errorOf(sent)?.code ?? '') && sent;
    });
    const { location } = response.headers;
    if (response.status === 202 && location) {
      response = await waitUntil(`Azure to finish with ${account}`, 10, () =>
        send('GET', location).then((sent) => sent.status !== 202 && sent),
      );
    }
    const error = errorOf(response);
    if (!error) return response.body.length > 0 ? checkReply(v.looseObject({}), jsonOf(response.body), 'Azure') : {};
    if (expected?.test(error.code)) return undefined;
    throw refusal(error, new URL(path, management).pathname, caller.name, address);
  }

  return {
    address,
    manage,
    list: (path, item) =>
      allPages('Azure', async (link = path) => {
        const { value, nextLink } = checkReply(
          v.object({ value: v.array(item), nextLink: v.nullish(v.string()) }),
          await manage({ method: 'GET', path: link }),
          'Azure',
        );
        return [value, nextLink];
      }),
    async blob({ endpoint = `https://${account}.${blobSuffix}`, name, query, headers, sas }) {
      const authorization = sas
        ? undefined
        : { authorization: `Bearer ${(await caller.current('https://storage.azure.com')).accessToken}` };
      const search = [String(new URLSearchParams(query)), sas].filter(Boolean).join('&');
      const path = [container, ...(name?.split('/').map(encodeURIComponent) ?? [])].join('/');
      return http({
        url: `${new URL(endpoint).origin}/${path}?${search}`,
        headers: { ...headers, ...authorization, 'x-ms-version': '2021-12-02' },
      });
    },
  };
}
