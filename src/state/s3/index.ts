import { TfauthError } from '../../errors.js';
import { xmlText } from '../../network/xml.js';
import { type BackendRequest, type Driver, nameTaken } from '../driver.js';
import { connectS3, listCall, type S3Call } from './client.js';
import { contentsOf } from './contents.js';
import { isUnfinished, readSafeguards, s3Document, stepsForNewBucket } from './safeguards.js';

export async function openS3(request: BackendRequest): Promise<Driver> {
  const s3 = await connectS3(request);
  const { bucket, address, account, region } = s3;
  const { settings } = request.backend;

  const head: S3Call = { action: 's3:ListBucket', method: 'HEAD' };
  const listing = listCall(`${settings.workspace_key_prefix ?? 'env:'}/`);

  /** A policy may allow only the calls that Terraform itself makes. */
  async function answersTerraform(anyOwner: boolean): Promise<boolean> {
    if (await s3.call({ ...listing, anyOwner }, /^AccessDenied$/)) return true;
    return Boolean(settings.key) && (await s3.send({ ...head, key: settings.key, anyOwner })).status === 200;
  }

  /** S3 refuses a bucket of another account in the same words as it refuses a missing permission. */
  async function exists(): Promise<boolean> {
    const { status } = await s3.send(head);
    if (status === 404) return false;
    if (status === 200 || (await answersTerraform(false))) return true;
    const isOpen = (await s3.send({ ...head, anyOwner: true })).status === 200 || (await answersTerraform(true));
    if (isOpen) throw nameTaken(address, `the account ${account}`);
    throw new TfauthError(
      'denied',
      `${address} exists, and does not belong to the account ${account}, or this identity lacks s3:ListBucket on it; nothing was written to it`,
      { hint: 'Grant that permission. If the bucket is not yours, pick another name.' },
    );
  }

  return {
    address,
    describeCreation: async () => `create ${address} in ${region}, in the account ${account}`,
    stepsAfterCreation: stepsForNewBucket(s3, request.provision),
    async find() {
      if (!(await exists())) return undefined;
      if (s3.region !== region)
        request.session.log.warn(`${address} is in ${s3.region}, and the backend says ${region}`);
      return {
        location: s3.region,
        safeguards: () => readSafeguards(s3, request.provision),
        isUnfinished: () => isUnfinished(s3),
        contents: () => contentsOf(s3),
      };
    },
    async create() {
      if (settings.dynamodb_table)
        request.session.log.warn(
          `the lock table ${settings.dynamodb_table} is not created; use_lockfile = true needs none`,
        );
      const body =
        region === 'us-east-1'
          ? undefined
          : s3Document('CreateBucketConfiguration', xmlText('LocationConstraint', region));
      const headers = bucket.endsWith(`-${account}-${region}-an`)
        ? { 'x-amz-bucket-namespace': 'account-regional' }
        : undefined;
      await s3.call(
        { action: 's3:CreateBucket', method: 'PUT', body, headers, anyOwner: true },
        /^BucketAlreadyOwnedByYou$/,
      );
    },
  };
}
