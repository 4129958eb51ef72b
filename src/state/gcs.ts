import * as v from 'valibot';
import { reasonOf, setupHint } from '../clouds/gcp/error-reply.js';
import { CLOUD_PLATFORM } from '../clouds/gcp/settings.js';
import type { GcpCredentials } from '../credentials.js';
import { TfauthError } from '../errors.js';
import type { HttpResponse } from '../network/http.js';
import { allPages } from '../network/pages.js';
import { checkReply, jsonOf } from '../network/reply.js';
import { inTurns } from '../system/in-turns.js';
import { text } from '../text/setting.js';
import type { BackendRequest, Caller, Contents, Driver, Safeguard } from './driver.js';
import { callerFor, lacking, nameTaken, OUR_TAG, requireSetting, switchSafeguard, tagSafeguard } from './driver.js';

const SERVICE = 'Cloud Storage';
const DELETES_AT_ONCE = 16;

const enabled = v.optional(v.object({ enabled: v.optional(v.boolean(), false) }), {});
const bucketSchema = v.object({
  name: text,
  projectNumber: text,
  location: text,
  versioning: enabled,
  labels: v.optional(v.record(v.string(), v.string()), {}),
  encryption: v.optional(v.object({ defaultKmsKeyName: v.optional(text) }), {}),
  iamConfiguration: v.optional(
    v.object({ uniformBucketLevelAccess: enabled, publicAccessPrevention: v.optional(text) }),
    {},
  ),
});
const objectSchema = v.object({
  name: text,
  generation: text,
  size: v.optional(text, '0'),
  timeDeleted: v.optional(text),
});
const PRIVATE = {
  iamConfiguration: { uniformBucketLevelAccess: { enabled: true }, publicAccessPrevention: 'enforced' },
};

type Bucket = v.InferOutput<typeof bucketSchema>;

interface Storage {
  /** Throws a refusal, unless its status is one of `expected`. */
  call(permission: string, method: string, path: string, body?: object, ...expected: number[]): Promise<HttpResponse>;
  list<Item>(permission: string, path: string, item: v.GenericSchema<unknown, Item>): Promise<Item[]>;
}

async function connect(
  { backend: { settings }, session }: BackendRequest,
  caller: Caller<GcpCredentials>,
  address: string,
): Promise<Storage> {
  const {
    impersonate_service_account: email,
    impersonate_service_account_delegates: delegates,
    storage_custom_endpoint: endpoint,
  } = settings;
  const impersonation = {
    email: email ?? '',
    delegates: delegates?.split(','),
    scopes: [CLOUD_PLATFORM],
  };
  const other =
    email && (await (await import('../clouds/gcp/sdk.js')).impersonate(await caller.current(), impersonation, session));
  const base = `${(endpoint || 'https://storage.googleapis.com/storage/v1').replace(/\/(?:b\/?)?$/, '')}/`;

  const call: Storage['call'] = async (permission, method, path, body, ...expected) => {
    const { accessToken, quotaProject } = other || (await caller.current());
    const headers = {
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
      const page = async (token: string): Promise<v.InferOutput<typeof schema>> =>
        checkReply(
          schema,
          jsonOf((await call(permission, 'GET', `${path}${token && `&pageToken=${encodeURIComponent(token)}`}`)).body),
          SERVICE,
        );
      return allPages(SERVICE, async (token = '') =>
        page(token).then(({ items, nextPageToken }) => [items, nextPageToken]),
      );
    },
  };
}

function safeguardsOf(
  bucket: Bucket,
  labels: Record<string, string>,
  patch: (change: object) => Promise<unknown>,
): Safeguard[] {
  const { uniformBucketLevelAccess, publicAccessPrevention } = bucket.iamConfiguration;
  const lacks = [
    publicAccessPrevention === 'enforced' ? [] : 'public access prevention',
    uniformBucketLevelAccess.enabled ? [] : 'uniform access',
  ].flat();
  return [
    switchSafeguard(
      'private',
      lacks.length === 0,
      `turn on ${lacks.join(' and ')}`,
      () => patch(PRIVATE),
      lacks.length > 0 ? `lacks ${lacks.join(' and ')}` : 'on',
    ),
    switchSafeguard('versioning', bucket.versioning.enabled, 'turn on versioning', () =>
      patch({ versioning: { enabled: true } }),
    ),
    { name: 'encryption', actual: bucket.encryption.defaultKmsKeyName ?? "Google's key" },
    { name: 'TLS only', actual: 'not a setting of a bucket' },
    tagSafeguard(bucket.labels, labels, (all) => patch({ labels: all })),
  ];
}

async function contentsOf({ call, list }: Storage, name: string): Promise<Contents> {
  const versions = await list('storage.objects.list', `b/${name}/o?versions=true`, objectSchema);
  const pathOf = ({ name: key, generation }: (typeof versions)[number]): string =>
    `b/${name}/o/${encodeURIComponent(key)}?generation=${generation}`;
  return {
    objects: versions
      .filter(({ timeDeleted }) => !timeDeleted)
      .map((each) => ({
        key: each.name,
        size: Number(each.size),
        read: async () => (await call('storage.objects.get', 'GET', `${pathOf(each)}&alt=media`)).body,
      })),
    async remove() {
      await inTurns(
        versions,
        DELETES_AT_ONCE,
        async (each) => void (await call('storage.objects.delete', 'DELETE', pathOf(each), undefined, 404)),
      );
      await call('storage.buckets.delete', 'DELETE', `b/${name}`, undefined, 404);
      return undefined;
    },
  };
}

export async function openGcs(request: BackendRequest): Promise<Driver> {
  const name = requireSetting(request, 'bucket', /^[a-z\d][a-z\d_.-]{1,220}[a-z\d]$/);
  const caller = callerFor(request, 'gcp');
  const project = caller.credentials.projectId;
  if (!project)
    throw new TfauthError('config', `${caller.name} has no project, so nothing says whose the bucket should be`, {
      hint: 'Set principal.project_id.',
    });
  const address = `gs://${name}`;
  const storage = await connect(request, caller, address);
  const location = request.provision.location ?? caller.region ?? caller.providerRegion ?? 'US';
  const asLabel = (written: string): string =>
    written
      .toLowerCase()
      .replace(/[^\p{L}\d_-]/gu, '_')
      .slice(0, 63);
  const labels = Object.fromEntries(
    [OUR_TAG, ...Object.entries(request.provision.tags ?? {})].map((pair) => pair.map(asLabel)),
  );
  const inProject = `b?project=${encodeURIComponent(project)}`;

  /** A bucket names its project only by number, so the project's own list is what shows that it is ours. */
  async function findBucket(): Promise<Bucket | undefined> {
    const listed = async (): Promise<Bucket | undefined> =>
      (await storage.list('storage.buckets.list', `${inProject}&prefix=${name}`, bucketSchema)).find(
        (each) => each.name === name,
      );
    const found = await listed();
    if (found || (await storage.call('storage.buckets.get', 'GET', `b/${name}`, undefined, 403, 404)).status === 404)
      return found;
    // Another process may have created it in between.
    const raced = await listed();
    if (raced) return raced;
    throw nameTaken(address, `the project ${project}`);
  }

  return {
    address,
    describeCreation: () => `create ${address} in ${location}, in the project ${project}`,
    async find() {
      const bucket = await findBucket();
      const patch = (change: object): Promise<unknown> =>
        storage.call('storage.buckets.update', 'PATCH', `b/${name}`, change);
      return (
        bucket && {
          location: bucket.location.toLowerCase(),
          safeguards: async () => safeguardsOf(bucket, labels, patch),
          // One call sets everything.
          isUnfinished: async () => false,
          contents: () => contentsOf(storage, name),
        }
      );
    },
    async create() {
      // 409 does not say whose the name is. Looking for it afterwards does.
      await storage.call(
        'storage.buckets.create',
        'POST',
        inProject,
        { name, location, labels, versioning: { enabled: true }, ...PRIVATE },
        409,
      );
    },
  };
}
