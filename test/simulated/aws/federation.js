import { html, json, redirect } from '../replies.js';

const PARTITIONS = {
  'aws.amazon.com': 'aws',
  'amazonaws-us-gov.com': 'aws-us-gov',
  'amazonaws.cn': 'aws-cn',
  'amazonaws-eusc.eu': 'aws-eusc',
};

export function serveFederation(cloud, aws) {
  const signinTokens = new Map();

  function getSigninToken({ Session, SessionDuration }, domain) {
    const { sessionId, sessionKey, sessionToken } = JSON.parse(Session);
    const keys = aws.keys.get(sessionId);
    const genuine =
      keys?.secretAccessKey === sessionKey && keys.sessionToken === sessionToken && keys.expiresAt > cloud.now();
    if (!genuine || keys.partition !== PARTITIONS[domain] || !['role', 'federated'].includes(keys.kind))
      return html('Bad', 400);
    const allowed = keys.kind === 'role' && !keys.chained && SessionDuration >= 900 && SessionDuration <= 43_200;
    if (SessionDuration && !allowed) return html('Bad', 400);
    const SigninToken = cloud.secret('signin+/');
    signinTokens.set(SigninToken, {
      arn: keys.arn,
      seconds: Number(SessionDuration ?? (keys.expiresAt - cloud.now()) / 1000),
    });
    return json({ SigninToken });
  }

  cloud.serve(/(?:^|\.)signin\./, (request) => {
    const { host, path, query, form } = request;
    if (path.startsWith('/v1/')) return aws.answerSignIn(request);
    const domain = host.split('signin.')[1];
    const input = { ...query, ...form };
    if (path !== '/federation') return undefined;
    if (input.Action === 'getSigninToken') return getSigninToken(input, domain);
    const session = signinTokens.get(input.SigninToken);
    if (input.Action !== 'login' || !session || !new URL(input.Destination).host.endsWith(`console.${domain}`))
      return html('Bad', 400);
    cloud.record('ConsoleLogin', { ...session, host, issuer: input.Issuer, destination: input.Destination });
    return redirect(input.Destination);
  });
}
