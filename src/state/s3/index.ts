import { xmlText } from '../../network/xml.js';
import { type BackendRequest, type Driver, nameTaken } from '../driver.js';
import { connectS3, listCall } from './client.js';
import { contentsOf } from './contents.js';
import { isUnfinished, readSafeguards, s3Document } from './safeguards.js';

export async function openS3(request: BackendRequest): Promise<Driver> {
  const s3 = await connectS3(request);
  const { bucket, address, account, region } = s3;
  const { settings } = request.backend;

  async function isOurs(): Promise<boolean | 'missing'> {
    const { status } = await s3.send({ action: 's3:ListBucket', method: 'HEAD' });
    if (status === 404) return 'missing';
    // A policy may allow only the listing that Terraform itself makes.
    return (
      status === 200 ||
      Boolean(await s3.call(listCall(`${settings.workspace_key_prefix ?? 'env:'}/`), /^AccessDenied$/))
    );
  }

  return {
    address,
    describeCreation: () => `create ${address} in ${region}, in the account ${account}`,
    async find() {
      const ours = await isOurs();
      if (ours === 'missing') return undefined;
      if (!ours) {
        const isOpen = (await s3.send({ action: 's3:ListBucket', method: 'HEAD', anyOwner: true })).status === 200;
        throw nameTaken(
          address,
          `the account ${account}`,
          isOpen ? '' : ', or this identity lacks s3:ListBucket on it',
        );
      }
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
