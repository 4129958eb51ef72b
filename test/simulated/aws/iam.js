// A user's access keys.
import { elements, refuse, xml } from '../replies.js';
import { verifySignature } from './signature.js';
import { stsError } from './sts.js';

export function serveAccessKeys(cloud, aws) {
  /** How many requests refuse a new key, and whether the user's policy demands MFA. */
  aws.iam = { delay: 1, needsMfa: false };
  const deny = (code, message) => refuse(stsError(code, message));
  aws.keysOf = (arn) => [...aws.keys.values()].filter((keys) => keys.arn === arn && !keys.sessionToken);
  const shown = ({ accessKeyId, createdAt }) => ({
    AccessKeyId: accessKeyId,
    CreateDate: new Date(createdAt - (createdAt % 1000)).toISOString(),
  });

  const actions = {
    ListAccessKeys: (_, { arn }) =>
      `<AccessKeyMetadata>${aws
        .keysOf(arn)
        .map((keys) => elements({ member: shown(keys) }))
        .join('')}</AccessKeyMetadata>`,
    CreateAccessKey(_, { arn }) {
      if (aws.keysOf(arn).length >= 2) deny('LimitExceeded', 'Cannot exceed quota for AccessKeysPerUser: 2');
      const keys = aws.issueKeys(arn, undefined, { unknownFor: aws.iam.delay });
      return elements({ AccessKey: { ...shown(keys), SecretAccessKey: keys.secretAccessKey } });
    },
    GetAccessKeyLastUsed: ({ AccessKeyId }) =>
      elements({ AccessKeyLastUsed: aws.keys.get(AccessKeyId).used ? { LastUsedDate: 'today' } : { Region: 'N/A' } }),
    DeleteAccessKey: ({ AccessKeyId }) => (aws.keys.delete(AccessKeyId) ? '' : deny('NoSuchEntity', AccessKeyId)),
  };

  cloud.serve(/^iam\.amazonaws\.com$/, (request) => {
    const { Action, UserName, Version } = request.form;
    const caller = verifySignature(request, 'iam', cloud, deny);
    cloud.record(Action);
    if (caller.kind && !caller.mfa) deny('InvalidClientTokenId', 'A session without MFA cannot call IAM');
    const isOwn = Action === 'GetAccessKeyLastUsed' || caller.arn.endsWith(`/${UserName}`);
    if (Version !== '2010-05-08' || !isOwn || (aws.iam.needsMfa && !caller.mfa))
      deny('AccessDenied', `not authorized to perform: iam:${Action}`);
    return xml(
      `<${Action}Response><${Action}Result>${actions[Action](request.form, caller)}</${Action}Result></${Action}Response>`,
    );
  });
}
