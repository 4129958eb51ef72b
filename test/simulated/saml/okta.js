import { html, json, redirect } from '../replies.js';

const ORG = 'https://acme.okta.com';
export const OKTA_APP = `${ORG}/home/amazon_aws/0oa1/272`;

export function serveOkta(cloud, idp) {
  const transactions = new Map();
  const sessionTokens = new Set();

  function success() {
    const sessionToken = cloud.secret();
    sessionTokens.add(sessionToken);
    return json({ status: 'SUCCESS', sessionToken });
  }

  function challenge(stateToken = cloud.secret()) {
    transactions.set(stateToken, { polls: 0 });
    const factors = idp.factors.map((id) => ({
      id,
      factorType: id.split('@')[0],
      provider: id.split('@')[1] ?? 'OKTA',
      _links: { verify: { href: `${ORG}/api/v1/authn/factors/${id}/verify` } },
    }));
    return json({ status: 'MFA_REQUIRED', stateToken, _embedded: { factors } });
  }

  function authn({ username, password, stateToken }) {
    if (stateToken)
      return transactions.has(stateToken) ? challenge(stateToken) : json({ errorSummary: 'Invalid token' }, 401);
    const verdict = idp.check(username, password);
    if (verdict === 'locked') return json({ status: 'LOCKED_OUT' });
    if (verdict === 'bad') return json({ errorCode: 'E0000004', errorSummary: 'Authentication failed' }, 401);
    return idp.factors.length > 0 && !idp.stepUp ? challenge() : success();
  }

  function verify(type, { stateToken, passCode }) {
    const transaction = transactions.get(stateToken);
    if (!transaction || (type !== 'push' && passCode !== (type.endsWith('@GOOGLE') ? '999999' : idp.code)))
      return json({ errorSummary: 'Invalid Passcode/Answer' }, 403);
    if (type === 'push') {
      const waiting = { status: 'MFA_CHALLENGE', factorResult: 'WAITING' };
      // The number comes with the first poll, not with the push.
      if (transaction.polls++ === 0) return json(waiting);
      if (cloud.person === 'denies') return json({ ...waiting, factorResult: 'REJECTED' });
      if (transaction.polls === 2)
        return json({ ...waiting, _embedded: { factor: { _embedded: { challenge: { correctAnswer: 42 } } } } });
    }
    idp.stepUp = false;
    return success();
  }

  cloud.serve(/^acme\.okta\.com$/, (request) => {
    const { path, query } = request;
    const factor = /factors\/(.+)\/verify$/.exec(path)?.[1];
    if (factor) return verify(factor, request.json());
    if (path === '/api/v1/authn') return authn(request.json());
    if (path === '/login/sessionCookieRedirect') {
      return sessionTokens.delete(query.token)
        ? redirect(query.redirectUrl, idp.startSession())
        : html('Forbidden', 403);
    }
    if (ORG + path !== OKTA_APP) return html('<div id="okta-sign-in"></div>');
    if (!idp.hasSession(request)) return redirect('/login/login.htm');
    if (!idp.stepUp) return idp.assertionPage();
    transactions.set('00step-up', {});
    return html("<script>var stateToken = '00step\\x2Dup';</script>");
  });
}
