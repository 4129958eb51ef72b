import * as v from 'valibot';
import { jsonOf } from '../../network/reply.js';
import { text } from '../../text/setting.js';
import { type Fix, hasOurTag, type Safeguard, switchSafeguard, type Tags, tagSafeguard } from '../safeguard.js';
import type { Storage } from './client.js';

const enabled = v.optional(v.object({ enabled: v.optional(v.boolean(), false) }), {});
export const bucketSchema = v.object({
  name: text,
  projectNumber: text,
  location: text,
  versioning: enabled,
  softDeletePolicy: v.optional(v.object({ retentionDurationSeconds: v.optional(text, '0') }), {}),
  labels: v.optional(v.record(v.string(), v.string()), {}),
  encryption: v.optional(v.object({ defaultKmsKeyName: v.optional(text) }), {}),
  iamConfiguration: v.optional(
    v.object({ uniformBucketLevelAccess: enabled, publicAccessPrevention: v.optional(text) }),
    {},
  ),
});

export type Bucket = v.InferOutput<typeof bucketSchema>;

const patch = ({ call }: Storage, { name }: Bucket, body: object): Promise<unknown> =>
  call({ permission: 'storage.buckets.update', method: 'PATCH', path: `b/${name}`, body });

async function isEmpty({ call }: Storage, { name }: Bucket): Promise<boolean> {
  const path = `b/${name}/o?versions=true&maxResults=1`;
  const { status, body } = await call({ permission: 'storage.objects.list', path }, 403);
  return status === 200 && v.is(v.object({ items: v.optional(v.strictTuple([])) }), jsonOf(body));
}

/** It ends all access through ACLs, which is how a project's Owners and Editors read an object. */
async function uniformAccess(storage: Storage, bucket: Bucket): Promise<Safeguard> {
  const isOn = bucket.iamConfiguration.uniformBucketLevelAccess.enabled;
  const isSafe = !isOn && hasOurTag(bucket.labels) && (await isEmpty(storage, bucket));
  const body = { iamConfiguration: { uniformBucketLevelAccess: { enabled: true } } };
  const fix = { action: 'turn on uniform access', apply: () => patch(storage, bucket, body) };
  const advice = `It would lock out whoever reads through an ACL. Give those people a role, and then run: gcloud storage buckets update gs://${bucket.name} --uniform-bucket-level-access`;
  return switchSafeguard('uniform access', isOn, isSafe ? fix : advice);
}

export async function safeguardsOf(storage: Storage, bucket: Bucket, labels: Tags): Promise<Safeguard[]> {
  const fix = (action: string, body: object): Fix => ({ action, apply: () => patch(storage, bucket, body) });
  const isPrivate = bucket.iamConfiguration.publicAccessPrevention === 'enforced';
  return [
    switchSafeguard(
      'private',
      isPrivate,
      fix('turn on public access prevention', { iamConfiguration: { publicAccessPrevention: 'enforced' } }),
      isPrivate ? 'on' : 'lacks public access prevention',
    ),
    switchSafeguard(
      'versioning',
      bucket.versioning.enabled,
      fix('turn on versioning', { versioning: { enabled: true } }),
    ),
    { name: 'encryption', actual: bucket.encryption.defaultKmsKeyName ?? "Google's key", ok: true },
    { name: 'TLS only', actual: 'not a setting of a bucket', ok: true },
    tagSafeguard(bucket.labels, labels, (all) => patch(storage, bucket, { labels: all })),
    await uniformAccess(storage, bucket),
  ];
}
