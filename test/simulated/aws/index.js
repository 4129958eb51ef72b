import { randomBytes } from 'node:crypto';
import { MAIN_BRANCH } from '../ci.js';
import { serveFederation } from './federation.js';
import { serveAccessKeys } from './iam.js';
import { serveIdentityCenter } from './identity-center.js';
import { serveS3 } from './s3.js';
import { serveSignIn } from './sign-in.js';
import { serveSts } from './sts.js';

export const CORE = '111111111111';
export const PROD = '999999999999';
export const DEV = '012345670123';

export const SAML_PROVIDER = `arn:aws:iam::${PROD}:saml-provider/acme`;

export function simulateAws(cloud) {
  const aws = {
    /** Seconds. Where `keys` is unset, STS gives the duration asked for. */
    lifetimes: { token: 3600, keys: undefined },
    accounts: [
      { accountId: CORE, accountName: 'core-identity', roles: ['AdminAccess', 'ReadOnly'] },
      { accountId: DEV, accountName: 'Dev Sandbox', roles: ['AdminAccess'] },
    ],
    managementAccount: CORE,
    /** Those registered for the CI system's OIDC provider. */
    audiences: ['sts.us-east-1.amazonaws.com'],
    /** By ARN. `trusts` lists accounts, and `subject` is the `sub` that a token must have. */
    roles: new Map([
      [`arn:aws:iam::${PROD}:role/Admin`, { trusts: [CORE], saml: SAML_PROVIDER }],
      [`arn:aws:iam::${PROD}:role/Audit`, { trusts: [CORE, PROD], saml: SAML_PROVIDER, maxSeconds: 14_400 }],
      [`arn:aws:iam::${DEV}:role/Admin`, { trusts: [CORE] }],
      [`arn:aws:iam::${PROD}:role/Deploy`, { subject: MAIN_BRANCH, maxSeconds: 7200 }],
    ]),
    keys: new Map(),

    /** Long-term keys when `seconds` is undefined. */
    issueKeys(arn, seconds, facts = {}) {
      const keys = {
        arn,
        account: arn.split(':')[4],
        partition: arn.split(':')[1],
        accessKeyId: `${seconds ? 'ASIA' : 'AKIA'}${randomBytes(8).toString('hex').toUpperCase()}`,
        secretAccessKey: cloud.secret(),
        createdAt: cloud.now(),
        sessionToken: seconds && cloud.secret('session/+'),
        expiresAt: seconds && cloud.now() + (aws.lifetimes.keys ?? seconds) * 1000,
        ...facts,
      };
      aws.keys.set(keys.accessKeyId, keys);
      return keys;
    },
  };
  serveIdentityCenter(cloud, aws);
  serveSts(cloud, aws);
  serveS3(cloud, aws);
  serveAccessKeys(cloud, aws);
  serveSignIn(cloud, aws);
  serveFederation(cloud, aws);
  return aws;
}
