import * as v from 'valibot';
import { reasonOf, setupHint } from '../../clouds/gcp/error-reply.js';
import { CLOUD_PLATFORM } from '../../clouds/gcp/settings.js';
import type { GcpCredentials } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import type { HttpResponse } from '../../network/http.js';
import { allPages } from '../../network/pages.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import { text } from '../../text/setting.js';
import { type BackendRequest, type Caller, lacking } from '../driver.js';
import { listSetting } from '../settings.js';

const SERVICE = 'Cloud Storage';

export interface StorageCall {
  /** The IAM permission that it takes. */
  permission: string;
  method?: string;
  path: string;
  body?: object;
  headers?: Record<string, string>;
}

export interface Storage {
  /** Throws a refusal, unless its status is one of `expected`. */
  call(call: StorageCall, ...expected: number[]): Promise<HttpResponse>;
  list<Item>(permission: string, path: string, item: v.GenericSchema<unknown, Item>): Promise<Item[]>;
}

export async function connect(
  { backend, session }: BackendRequest,
  caller: Caller<GcpCredentials>,
  address: string,
): Promise<Storage> {
  const { impersonate_service_account: email, storage_custom_endpoint: endpoint } = backend.settings;
  if (endpoint && !URL.canParse(endpoint))
    throw new TfauthError('config', "the gcs backend's storage_custom_endpoint is not a URL", { hint: 'Correct it.' });
  const impersonation = {
    email: email ?? '',
    delegates: listSetting(backend, 'impersonate_service_account_delegates'),
    scopes: [CLOUD_PLATFORM],
  };
  const other =
    email &&
    (await (await import('../../clouds/gcp/sdk.js')).impersonate(await caller.current(), impersonation, session));
  const base = `${(endpoint || 'https://storage.googleapis.com/storage/v1').replace(/\/(?:b\/?)?$/, '')}/`;

  const call: Storage['call'] = async ({ permission, method, path, body, headers: own }, ...expected) => {
    const { accessToken, quotaProject } = other || (await caller.current());
    const headers = {
      ...own,
      authorization: `Bearer ${accessToken}`,
      'content-type': 'application/json',
      ...(quotaProject ? { 'x-goog-user-project': quotaProject } : {}),
    };
    const response = await session.http({
      url: new URL(path, base).href,
      method,
      headers,
      body: body && JSON.stringify(body),
      repeatable: true,
    });
    if (response.status < 300 || expected.includes(response.status)) return response;
    const reason = reasonOf(response, SERVICE);
    const hint = setupHint(reason) ?? (/billing/i.test(reason) ? "Check the project's billing account." : undefined);
    if (response.status === 403 && !hint) throw lacking(permission, email || caller.name, address, reason);
    throw new TfauthError('denied', `${SERVICE} refused ${permission} on ${address}: ${reason}`, {
      hint: hint ?? 'Correct that, and run the same command again.',
    });
  };

  return {
    call,
    async list(permission, path, item) {
      const schema = v.object({ items: v.optional(v.array(item), []), nextPageToken: v.optional(text) });
      return allPages(SERVICE, async (token) => {
        const { body } = await call({
          permission,
          path: token ? `${path}&pageToken=${encodeURIComponent(token)}` : path,
        });
        const { items, nextPageToken } = checkReply(schema, jsonOf(body), SERVICE);
        return [items, nextPageToken];
      });
    },
  };
}
