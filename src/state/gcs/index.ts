import { TfauthError } from '../../errors.js';
import { type BackendRequest, callerFor, type Driver, nameTaken, requireSetting } from '../driver.js';
import { OUR_TAG, type Tags } from '../safeguard.js';
import { connect } from './client.js';
import { contentsOf } from './contents.js';
import { type Bucket, bucketSchema, safeguardsOf } from './safeguards.js';

const PRIVATE = {
  iamConfiguration: { uniformBucketLevelAccess: { enabled: true }, publicAccessPrevention: 'enforced' },
};

const asLabel = (written: string): string =>
  written
    .toLowerCase()
    .replace(/[^\p{L}\d_-]/gu, '_')
    .slice(0, 63);

const labelsOf = (tags: Tags = {}): Tags => Object.fromEntries(Object.entries(tags).map((pair) => pair.map(asLabel)));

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
  const inProject = `b?project=${encodeURIComponent(project)}`;

  /** A bucket names its project only by number, so the project's own list is what shows that it is ours. */
  async function findBucket(): Promise<Bucket | undefined> {
    const listed = async (): Promise<Bucket | undefined> =>
      (await storage.list('storage.buckets.list', `${inProject}&prefix=${name}`, bucketSchema)).find(
        (each) => each.name === name,
      );
    const found = await listed();
    if (
      found ||
      (await storage.call({ permission: 'storage.buckets.get', path: `b/${name}` }, 403, 404)).status === 404
    )
      return found;
    // Another process may have created it in between.
    const raced = await listed();
    if (raced) return raced;
    throw nameTaken(address, `the project ${project}`);
  }

  return {
    address,
    describeCreation: async () =>
      `create ${address} in ${location}, in the project ${project}, private, versioned and with uniform access`,
    stepsAfterCreation: [],
    async find() {
      const bucket = await findBucket();
      return (
        bucket && {
          location: bucket.location.toLowerCase(),
          safeguards: () => safeguardsOf(storage, bucket, labelsOf(request.provision.tags)),
          // One call sets everything.
          isUnfinished: async () => false,
          contents: () => contentsOf(storage, bucket),
        }
      );
    },
    async create() {
      const labels = labelsOf({ ...OUR_TAG, ...request.provision.tags });
      const body = { name, location, labels, versioning: { enabled: true }, ...PRIVATE };
      // 409 does not say whose the name is. Looking for it afterwards does.
      await storage.call({ permission: 'storage.buckets.create', method: 'POST', path: inProject, body }, 409);
    },
  };
}
