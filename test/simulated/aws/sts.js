import { ISSUER } from '../ci.js';
import { verifyJwt } from '../jwt.js';
import { elements, refuse, xml } from '../replies.js';
import { isGenuine } from '../saml/assertion.js';
import { regionOf, verifySignature } from './signature.js';

export function stsError(Code, Message) {
  const status = /^(?:AccessDenied|Signature|InvalidClientTokenId|ExpiredToken$|MissingAuth)/.test(Code) ? 403 : 400;
  return xml(elements({ ErrorResponse: { Error: { Type: 'Sender', Code, Message } } }), status);
}

const deny = (code, message) => refuse(stsError(code, message));

function checkDuration({ DurationSeconds }, fallback, longest, message = 'DurationSeconds is out of range') {
  const seconds = Number(DurationSeconds ?? fallback);
  return seconds >= 900 && seconds <= longest ? seconds : deny('ValidationError', message);
}

const credentialsOf = (keys) => ({
  AccessKeyId: keys.accessKeyId,
  SecretAccessKey: keys.secretAccessKey,
  SessionToken: keys.sessionToken,
  Expiration: new Date(keys.expiresAt).toISOString(),
});

export function serveSts(cloud, aws) {
  const usedCodes = new Set();
  /** By serial number, the codes that a device has shown. */
  aws.mfaCodes = new Map();
  /** By opt-in region, the accounts that have enabled it. */
  aws.optedIn = new Map([['ap-east-1', []]]);

  function checkMfa({ SerialNumber, TokenCode }) {
    if (!SerialNumber) return false;
    if (!aws.mfaCodes.get(SerialNumber)?.includes(TokenCode) || usedCodes.has(TokenCode)) {
      deny('AccessDenied', 'MultiFactorAuthentication failed with invalid MFA one time pass code');
    }
    usedCodes.add(TokenCode);
    return true;
  }

  function roleSession(input, name, facts) {
    if (!/^[\w+=,.@-]{2,64}$/.test(name ?? '')) deny('ValidationError', 'RoleSessionName is not valid');
    const { maxSeconds = 3600 } = aws.roles.get(input.RoleArn);
    const seconds = checkDuration(
      input,
      3600,
      maxSeconds,
      'The requested DurationSeconds exceeds the MaxSessionDuration',
    );
    const Arn = `${input.RoleArn.replace(':iam:', ':sts:').replace(/:role\/(?:.*\/)?/, ':assumed-role/')}/${name}`;
    const keys = aws.issueKeys(Arn, seconds, { kind: 'role', ...facts });
    return { Credentials: credentialsOf(keys), AssumedRoleUser: { Arn, AssumedRoleId: `AROA:${name}` } };
  }

  const signed = {
    GetCallerIdentity: (_, caller) => ({ Arn: caller.arn, Account: caller.account, UserId: caller.accessKeyId }),

    AssumeRole(input, caller) {
      const role = aws.roles.get(input.RoleArn);
      const mfa = checkMfa(input) || caller.mfa;
      if (!role?.trusts?.includes(caller.account) || role.externalId !== input.ExternalId || (role.needsMfa && !mfa)) {
        deny(
          'AccessDenied',
          `User: ${caller.arn} is not authorized to perform: sts:AssumeRole on resource: ${input.RoleArn}`,
        );
      }
      const chained = caller.kind !== undefined;
      if (chained) checkDuration(input, 3600, 3600, 'DurationSeconds exceeds the 1 hour limit for role chaining');
      return roleSession(input, input.RoleSessionName, { chained, mfa: Boolean(mfa), caller });
    },

    GetSessionToken(input, caller) {
      if (caller.kind) deny('AccessDenied', 'Cannot call GetSessionToken with session credentials');
      const facts = { kind: 'user-session', mfa: checkMfa(input) };
      return { Credentials: credentialsOf(aws.issueKeys(caller.arn, checkDuration(input, 43_200, 129_600), facts)) };
    },

    GetFederationToken(input, caller) {
      if (caller.kind) deny('AccessDenied', 'Cannot call GetFederationToken with session credentials');
      if (!/^[\w+=,.@-]{2,32}$/.test(input.Name)) deny('ValidationError', 'Name is not valid');
      const arn = `arn:${caller.partition}:sts::${caller.account}:federated-user/${input.Name}`;
      return {
        Credentials: credentialsOf(aws.issueKeys(arn, checkDuration(input, 43_200, 129_600), { kind: 'federated' })),
      };
    },

    AssumeRoot(input, caller, { host }) {
      const seconds = Number(input.DurationSeconds ?? 900);
      if (host === 'sts.amazonaws.com' || seconds > 900) deny('ValidationError', 'wrong endpoint or duration');
      if (!input['TaskPolicyArn.arn']?.includes(':policy/root-task/')) deny('ValidationError', 'TaskPolicyArn');
      if (caller.account !== aws.managementAccount) deny('AccessDenied', 'not authorized to perform: sts:AssumeRoot');
      const arn = `arn:${caller.partition}:iam::${input.TargetPrincipal}:root`;
      return { Credentials: credentialsOf(aws.issueKeys(arn, seconds, { kind: 'root' })) };
    },
  };

  const unsigned = {
    AssumeRoleWithSAML(input) {
      const xml = Buffer.from(input.SAMLAssertion, 'base64').toString();
      if (!isGenuine(xml)) deny('InvalidIdentityToken', 'Response signature invalid');
      const issued = Date.parse(/IssueInstant="(.+?)"/.exec(xml)[1]);
      if (issued + 300_000 < cloud.now())
        deny('ExpiredTokenException', 'Token must be redeemed within 5 minutes of issuance');
      const pairs = [`${input.RoleArn},${input.PrincipalArn}`, `${input.PrincipalArn},${input.RoleArn}`];
      if (
        !pairs.some((pair) => xml.includes(`>${pair}<`)) ||
        aws.roles.get(input.RoleArn)?.saml !== input.PrincipalArn
      ) {
        deny('AccessDenied', 'Not authorized to perform sts:AssumeRoleWithSAML');
      }
      cloud.secrets.add(input.SAMLAssertion.slice(-200));
      return roleSession(input, /RoleSessionName"[^>]*><[^>]*>([^<]*)/.exec(xml)[1]);
    },

    AssumeRoleWithWebIdentity(input) {
      const claims = verifyJwt(input.WebIdentityToken);
      if (claims?.iss !== ISSUER) deny('InvalidIdentityToken', 'No OpenIDConnect provider found in your account');
      if (claims.exp * 1000 <= cloud.now()) deny('ExpiredTokenException', 'Token expired');
      if (!aws.audiences.includes(claims.aud)) deny('InvalidIdentityToken', 'Incorrect token audience');
      if (aws.roles.get(input.RoleArn)?.subject !== claims.sub) {
        deny('AccessDenied', 'Not authorized to perform sts:AssumeRoleWithWebIdentity');
      }
      return roleSession(input, input.RoleSessionName);
    },
  };

  cloud.serve(/^sts(?:-fips)?\.(?:.*\.)?amazonaws\./, (request) => {
    const input = { ...request.query, ...request.form };
    const { Action } = input;
    if (input.Version !== '2011-06-15' || !(Action in signed || Action in unsigned)) deny('InvalidAction', Action);
    const caller = Action in signed ? verifySignature(request, 'sts', cloud, deny) : undefined;
    if (caller && aws.optedIn.get(regionOf(request.host))?.includes(caller.account) === false) {
      deny('InvalidClientTokenId', 'The security token included in the request is invalid');
    }
    cloud.record(Action, { ...input, caller: caller?.arn, keys: caller, host: request.host });
    const result = (signed[Action] ?? unsigned[Action])(input, caller, request);
    return xml(elements({ [`${Action}Response`]: { [`${Action}Result`]: result } }));
  });
}
