import { html, redirect } from '../replies.js';

const PAGE = '/adfs/ls/IdpInitiatedSignOn.aspx?loginToRp=urn:amazon:webservices';
const hidden = (name, value) => `<input type="hidden" name="${name}" value="${value}"/>`;
const form = (inputs, error = '') =>
  html(`<span id="errorText">${error}</span><form id="options" method="post">${hidden('AuthMethod', '')}</form>
    <form method="post" action="${PAGE}&amp;client-request-id=1">${inputs}</form>`);
const loginForm = (error) =>
  form(
    `<input name="UserName" type="email"/><input name="Password" type="password"/>${hidden('AuthMethod', 'FormsAuthentication')}`,
    error,
  );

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
    if (method === 'GET') return idp.hasSession(request) ? idp.assertionPage('') : loginForm();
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
