// As much of S3 as Terraform's backend uses.

import { randomUUID } from 'node:crypto';
import { answerBucket, deniedAccess, s3Error } from './s3-bucket.js';
import { regionOf, verifySignature } from './signature.js';

function payload({ headers, body }) {
  if (!headers['content-encoding']?.includes('aws-chunked')) return body;
  const chunks = [];
  for (let at = 0; ; ) {
    const start = body.indexOf('\r\n', at) + 2;
    const size = Number.parseInt(body.toString('latin1', at, start), 16);
    if (!size) return Buffer.concat(chunks);
    chunks.push(body.subarray(start, start + size));
    at = start + size + 2;
  }
}

export function serveS3(cloud, aws) {
  /** By name, each with its `account`, `region`, `settings`, current `objects` and older `versions`. */
  aws.buckets = new Map();
  /** Returns the bucket's objects by key. Only the owning account may use it, unless it is `open`. */
  aws.createBucket = (name, account, more) =>
    aws.buckets.set(name, { account, settings: {}, objects: new Map(), versions: [], ...more }).get(name).objects;

  function create(name, region, caller, { body }) {
    cloud.demand('s3:CreateBucket', deniedAccess);
    const wanted = /<LocationConstraint>(.*)<\/L/.exec(body)?.[1];
    if (wanted === 'us-east-1') s3Error('InvalidLocationConstraint', wanted);
    if ((wanted ?? 'us-east-1') !== region) s3Error('IllegalLocationConstraintException', region);
    const owner = aws.buckets.get(name)?.account;
    if (owner && (owner !== caller.account || wanted))
      s3Error(owner === caller.account ? 'BucketAlreadyOwnedByYou' : 'BucketAlreadyExists', name, 409);
    // A new bucket is missing for a moment.
    if (!owner) aws.createBucket(name, caller.account, { region, unseen: 1 });
    return { status: 200 };
  }

  function object({ objects, versions, settings }, key, request) {
    const keepVersion = () => settings.versioning && objects.has(key) && versions.push({ key, id: randomUUID() });
    if (request.method === 'PUT') {
      if (request.headers['if-none-match'] && objects.has(key)) s3Error('PreconditionFailed', key, 412);
      keepVersion();
      objects.set(key, payload(request));
      return { status: 200 };
    }
    if (request.method === 'DELETE') {
      if (keepVersion()) versions.push({ key, id: randomUUID(), isMarker: true });
      objects.delete(key);
      return { status: 204 };
    }
    cloud.demand('s3:GetObject', deniedAccess);
    return { status: 200, body: objects.get(key) ?? s3Error('NoSuchKey', key, 404) };
  }

  cloud.serve(/\.s3\.(?:.*\.)?amazonaws\./, (request) => {
    const { method, headers, rawQuery } = request;
    const caller = verifySignature(request, 's3', cloud, s3Error);
    const [name, key, region] = [
      request.host.split('.s3.')[0],
      decodeURIComponent(request.path.slice(1)),
      regionOf(request.host),
    ];
    cloud.record('S3', { bucket: name, key, method, caller: caller.arn });
    if (method === 'PUT' && !key && !rawQuery) return create(name, region, caller, request);
    const bucket = aws.buckets.get(name);
    if (!bucket || bucket.unseen-- > 0) s3Error('NoSuchBucket', name, 404);
    if ((bucket.region ?? region) !== region) return { status: 301, headers: { 'x-amz-bucket-region': bucket.region } };
    if (
      (bucket.account !== caller.account && !bucket.open) ||
      (headers['x-amz-expected-bucket-owner'] ?? bucket.account) !== bucket.account
    )
      deniedAccess();
    return key ? object(bucket, key, request) : answerBucket(cloud, name, request);
  });
}
