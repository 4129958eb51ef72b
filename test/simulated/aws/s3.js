// As much of S3 as Terraform's backend uses.
import { elements, refuse, xml } from '../replies.js';
import { verifySignature } from './signature.js';

const deny = (Code, Message, status = 400) => refuse(xml(elements({ Error: { Code, Message } }), status));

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
  const buckets = new Map();
  /** Returns the bucket's objects by key. Only the owning account may use it. */
  aws.createBucket = (name, account) => buckets.set(name, { account, objects: new Map() }).get(name).objects;

  cloud.serve(/\.s3\.(?:.*\.)?amazonaws\./, (request) => {
    const caller = verifySignature(request, 's3', cloud, deny);
    const name = request.host.split('.s3.')[0];
    const key = decodeURIComponent(request.path.slice(1));
    cloud.record('S3', { bucket: name, key, method: request.method, caller: caller.arn });
    const { account, objects } = buckets.get(name) ?? deny('NoSuchBucket', name, 404);
    if (account !== caller.account) deny('AccessDenied', 'Access Denied', 403);

    if (key === '') {
      const keys = [...objects.keys()].filter((each) => each.startsWith(request.query.prefix ?? ''));
      return xml(`<ListBucketResult>${keys.map((Key) => elements({ Contents: { Key } })).join('')}</ListBucketResult>`);
    }
    if (request.method === 'PUT') {
      if (request.headers['if-none-match'] && objects.has(key)) deny('PreconditionFailed', key, 412);
      objects.set(key, payload(request));
      return { status: 200 };
    }
    if (request.method === 'DELETE') {
      objects.delete(key);
      return { status: 204 };
    }
    return { status: 200, body: objects.get(key) ?? deny('NoSuchKey', key, 404) };
  });
}
