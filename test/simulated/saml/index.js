import { PROD, SAML_PROVIDER } from '../aws/index.js';
import { html } from '../replies.js';
import { serveAdfs } from './adfs.js';
import { postPage, samlResponse } from './assertion.js';
import { serveOkta } from './okta.js';

export const ROLE_PAIRS = [
  `arn:aws:iam::${PROD}:role/Admin,${SAML_PROVIDER}`,
  `${SAML_PROVIDER},arn:aws:iam::${PROD}:role/Audit`,
];
const LOCKS_AFTER = 3;

/** One directory with one user, behind both Okta and ADFS. */
export function simulateSaml(cloud) {
  const sessions = new Set();
  const idp = {
    password: `p&ss "${cloud.secret()}`,
    code: '123456',
    factors: [],
    failures: 0,
    /** `good`, `bad` or `locked`. */
    check(username, password) {
      cloud.record('Password');
      if (idp.failures >= LOCKS_AFTER) return 'locked';
      const good = username === 'alice' && password === idp.password;
      if (!good) idp.failures++;
      return good ? 'good' : 'bad';
    },
    startSession() {
      const id = cloud.secret();
      sessions.add(id);
      return { 'set-cookie': `sid=${id}; Path=/; Secure; HttpOnly` };
    },
    hasSession: ({ headers }) => sessions.has(/sid=(\w+)/.exec(headers.cookie)?.[1]),
    response: (prefix) => samlResponse(cloud.now(), ROLE_PAIRS, prefix),
    assertionPage(prefix) {
      cloud.record('Assertion');
      return html(postPage(idp.response(prefix)));
    },
  };
  serveOkta(cloud, idp);
  serveAdfs(cloud, idp);
  return idp;
}
