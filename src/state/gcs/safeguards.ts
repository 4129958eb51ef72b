import * as v from 'valibot';
import { text } from '../../text/setting.js';
import { type Safeguard, switchSafeguard, tagSafeguard } from '../safeguard.js';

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
export const PRIVATE = {
  iamConfiguration: { uniformBucketLevelAccess: { enabled: true }, publicAccessPrevention: 'enforced' },
};

export type Bucket = v.InferOutput<typeof bucketSchema>;

export function safeguardsOf(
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
      { action: `turn on ${lacks.join(' and ')}`, apply: () => patch(PRIVATE) },
      lacks.length > 0 ? `lacks ${lacks.join(' and ')}` : 'on',
    ),
    switchSafeguard('versioning', bucket.versioning.enabled, {
      action: 'turn on versioning',
      apply: () => patch({ versioning: { enabled: true } }),
    }),
    { name: 'encryption', actual: bucket.encryption.defaultKmsKeyName ?? "Google's key", ok: true },
    { name: 'TLS only', actual: 'not a setting of a bucket', ok: true },
    tagSafeguard(bucket.labels, labels, (all) => patch({ labels: all })),
  ];
}
