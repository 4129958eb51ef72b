// As much of S3 as Terraform's backend uses.

import { randomUUID } from 'node:crypto';
import { content } from '../replies.js';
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
  /** By name, each with its `account`, `region`, `settings`, current `objects`, and older `versions` from the oldest on. */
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

  function keepVersion({ objects, versions, settings }, key) {
    if (settings.versioning && objects.has(key)) versions.push({ key, id: randomUUID(), body: objects.get(key) });
  }

  /** As `aws s3 cp` does, or without a body `aws s3 rm`. */
  aws.writeObject = (name, key, body) => {
    const bucket = aws.buckets.get(name);
    keepVersion(bucket, key);
    if (body !== undefined) return void bucket.objects.set(key, body);
    bucket.objects.delete(key);
    if (bucket.settings.versioning) bucket.versions.push({ key, id: randomUUID(), isMarker: true });
  };

  function readVersion({ versions }, key, request) {
    cloud.demand('s3:GetObjectVersion', deniedAccess);
    const version = versions.find((each) => each.key === key && each.id === request.query.versionId);
    if (!version) s3Error('NoSuchVersion', key, 404);
    return version.isMarker ? s3Error('MethodNotAllowed', key, 405) : content(request, version.body);
  }

  function object(name, key, request) {
    const bucket = aws.buckets.get(name);
    if (request.method === 'PUT') {
      if (request.headers['if-none-match'] && bucket.objects.has(key)) s3Error('PreconditionFailed', key, 412);
      aws.writeObject(name, key, payload(request));
      return { status: 200 };
    }
    if (request.method === 'DELETE') {
      aws.writeObject(name, key);
      return { status: 204 };
    }
    if (request.query.versionId) return readVersion(bucket, key, request);
    cloud.demand('s3:GetObject', deniedAccess);
    return content(request, bucket.objects.get(key) ?? s3Error('NoSuchKey', key, 404));
  }

  cloud.serve(/\.s3(?:-fips)?\.(?:.*\.)?amazonaws\./, (request) => {
    const { method, headers, rawQuery } = request;
    const caller = verifySignature(request, 's3', cloud, s3Error);
    const [name, key, region] = [
      request.host.split(/\.s3[.-]/)[0],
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
    return key ? object(name, key, request) : answerBucket(cloud, name, request);
  });
}
