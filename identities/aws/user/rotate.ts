// Replaces a user's access key. Each step is recorded before it is taken, and after each the stored key works, so a run
// that is cut short anywhere is finished by the next.

import * as v from 'valibot';
import type { AccessKey, Iam } from '../../../src/clouds/aws/iam.js';
import { awaitKey, connectIam } from '../../../src/clouds/aws/iam.js';
import { getCallerIdentity } from '../../../src/clouds/aws/sts.js';
import { exchangeKeys } from '../../../src/clouds/aws/user-session.js';
import type { Context } from '../../../src/plugin.js';
import { isTfauthError, TfauthError } from '../../../src/plugin.js';
import type { Settings } from './keys.js';
import { signingKeys } from './keys.js';

/** A key that IAM made this soon after we asked for one is the one that we asked for. Its times are in whole seconds. */
const OURS_WITHIN_MS = [-2000, 60_000] as const;
/** IAM's listing may lag behind a new key, but not for this long. */
const LISTED_WITHIN_MS = 10 * 60_000;

const key = { accessKeyId: v.string(), secretAccessKey: v.string() };
const recordSchema = v.looseObject({
  ...key,
  rotation: v.optional(
    v.object({
      /** When we asked for a key, on IAM's clock. */
      askedAt: v.optional(v.array(v.number()), []),
      /** A new key that is not known to work yet. */
      next: v.optional(v.object({ ...key, createdAt: v.number() })),
      /** A key that has been replaced, and is still to be deleted. */
      retired: v.optional(v.string()),
    }),
    {},
  ),
});

type Stored = v.InferOutput<typeof recordSchema>;
type NewKey = NonNullable<Stored['rotation']['next']>;
type Save = (keys: object) => Promise<void>;

export async function keyCreatedAt(entry: Settings, context: Context): Promise<number | undefined> {
  const { longLived } = await signingKeys(entry, context);
  const { keys } = await connectIam(longLived, await getCallerIdentity(longLived, context), context).listKeys();
  return keys.find(({ accessKeyId }) => accessKeyId === longLived.accessKeyId)?.createdAt;
}

/** A user may have two keys, so the second place has to be free. */
async function removeOrphan(iam: Iam, other: AccessKey, { rotation }: Stored, arn: string): Promise<void> {
  const isOurs = rotation.askedAt.some(
    (time) => other.createdAt - time >= OURS_WITHIN_MS[0] && other.createdAt - time <= OURS_WITHIN_MS[1],
  );
  if (isOurs && !(await iam.wasUsed(other.accessKeyId))) return iam.deleteKey(other.accessKeyId);
  throw new TfauthError(
    'denied',
    `${arn} has a second key, ${other.accessKeyId} from ${new Date(other.createdAt).toISOString().slice(0, 10)}, that tfauth cannot account for`,
    {
      hint: 'A user may have only two. If nothing uses that key, delete it in IAM and run this again.',
    },
  );
}

async function obtainKey(iam: Iam, stored: Stored, arn: string, save: Save): Promise<NewKey> {
  const { keys, time } = await iam.listKeys();
  const { next, askedAt } = stored.rotation;
  const other = keys.find(({ accessKeyId }) => accessKeyId !== stored.accessKeyId);
  if (next && (other?.accessKeyId === next.accessKeyId || (!other && time - next.createdAt < LISTED_WITHIN_MS)))
    return next;
  if (other) await removeOrphan(iam, other, stored, arn);

  const rotation = { askedAt: [...askedAt, time] };
  await save({ ...stored, rotation });
  const created = await iam.createKey().catch(async (error) => {
    // A refusal made no key, so it must not explain one that somebody makes a moment later.
    if (isTfauthError(error, 'denied')) await save(stored);
    throw error;
  });
  await save({ ...stored, rotation: { ...rotation, next: created } }).catch(async (error) => {
    await iam.deleteKey(created.accessKeyId).catch(() => {});
    throw error;
  });
  return created;
}

export async function rotateKey(entry: Settings, context: Context, save: Save): Promise<string> {
  const { longLived, mfaArn } = await signingKeys(entry, context);
  let stored = v.parse(recordSchema, await context.storedKeys());
  const arn = await (stored.rotation.retired ? awaitKey : getCallerIdentity)(longLived, context);
  if (!arn.includes(':user/'))
    throw new TfauthError('usage', `${arn} is not an IAM user`, {
      hint: "Replace the root user's keys in the console.",
    });
  // A code works once, so one session serves throughout. Without MFA, only the keys themselves may call IAM.
  const session =
    mfaArn &&
    (await exchangeKeys(longLived, { mfaArn, mfaProcess: entry.credentials.mfa_process, seconds: 900 }, context));
  const iam = (): Iam =>
    connectIam(
      session || { ...longLived, accessKeyId: stored.accessKeyId, secretAccessKey: stored.secretAccessKey },
      arn,
      context,
    );

  let { retired } = stored.rotation;
  if (!retired) {
    const next = await obtainKey(iam(), stored, arn, save);
    const owner = await awaitKey({ ...longLived, ...next }, context);
    if (owner !== arn)
      throw new TfauthError('denied', `the new key is that of ${owner}, and not of ${arn}`, {
        hint: 'The old key was kept.',
      });
    retired = stored.accessKeyId;
    stored = { ...stored, ...next, rotation: { askedAt: [], retired } };
    await save(stored);
  }
  await iam().deleteKey(retired);
  await save({ ...stored, rotation: undefined });
  return `Replaced the key …${retired.slice(-4)} of ${arn} with …${stored.accessKeyId.slice(-4)}.`;
}
