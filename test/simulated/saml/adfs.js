import { html, redirect } from '../replies.js';

const PAGE = '/adfs/ls/IdpInitiatedSignOn.aspx?loginToRp=urn:amazon:webservices';
const hidden = (name, value) => `<input type="hidden" name="${name}" value="${value}"/>`;
const form = (inputs, error = '') =>
  html(`<span id="errorText">${error}</span><form id="options" method="post">${hidden('AuthMethod', '')}</form>
    <form method="post" action="${PAGE}&amp;client-request-id=1">${inputs}</form>`);
/** The paginated page of AD FS 2019, whose script copies the user name from one form to the other. */
const loginForm = (error) =>
  form(
    `<input name="UserName" type="email"/></form><form method="post" action="${PAGE}">
${hidden('UserName', '')}<input name="Password" type="password"/>${hidden('AuthMethod', 'FormsAuthentication')}`,
    error,
  );
const LONGEST_COOKIES = 40_000;

export function serveAdfs(cloud, idp) {
  const context = cloud.secret();
  const second = {
    code: (error) => form(`${hidden('Context', context)}<input name="VerificationCode" type="text"/>`, error),
    push: (error) =>
      form(
        `${hidden('Context', context)}${hidden('AuthMethod', 'AzureMfaAuthentication')}<p id="validEntropyNumber">42</p>`,
        error,
      ),
    webauthn: () => html('<script>navigator.credentials.get()</script>'),
  };
  const signedIn = () => redirect(PAGE, idp.startSession());

  cloud.serve(/^adfs\.example\.com$/, (request) => {
    const { method, path, rawQuery, form: sent } = request;
    if (!`${path}?${rawQuery}`.startsWith(PAGE)) return undefined;
    if (request.headers.cookie?.length > LONGEST_COOKIES) return html('Bad Request - Request Too Long', 400);
    if (method === 'GET' && !idp.hasSession(request)) return loginForm();
    if (method === 'GET') {
      // The cookie grows at each use.
      const earlier = /SamlSession=(\w*)/.exec(request.headers.cookie)?.[1] ?? '';
      const page = idp.assertionPage('');
      return {
        ...page,
        headers: { ...page.headers, 'set-cookie': `SamlSession=${earlier}${'s'.repeat(18_000)}; Path=/adfs` },
      };
    }
    if (sent.AuthMethod === 'FormsAuthentication') {
      const verdict = idp.check(sent.UserName, sent.Password);
      if (verdict === 'good') return second[idp.factors[0]]?.() ?? signedIn();
      return loginForm(verdict === 'locked' ? 'Your account is locked.' : 'Incorrect user ID or password.');
    }
    if (sent.Context !== context) return html('Bad request', 400);
    if (idp.factors[0] === 'code')
      return sent.VerificationCode === idp.code ? signedIn() : second.code('The code is wrong.');
    return cloud.person === 'approves' ? signedIn() : second.push('The request was denied.');
  });
}
