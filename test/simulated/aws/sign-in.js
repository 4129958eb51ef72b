// The console sign-in of `aws login`, with DPoP checked without any JOSE library.

import { createHash, createPublicKey, verify } from 'node:crypto';
import { signJwt } from '../jwt.js';
import { html, json, redirect, refuse } from '../replies.js';
import { CORE } from './index.js';

const deny = (status, error) => refuse(json({ error, message: 'The request is refused' }, status));

export function serveSignIn(cloud, aws) {
  const grants = new Map();
  const proofs = new Set();
  /** Who the browser is signed in as, and the code that the last cross-device page showed. */
  aws.console = { arn: `arn:aws:iam::${CORE}:user/alice`, permitted: true, shownCode: undefined };

  function keyOfProof({ headers, host, path }) {
    const [header, claims, signature] = (headers.dpop ?? deny(400, 'INVALID_REQUEST')).split('.');
    const [{ typ, alg, jwk }, { htm, htu, iat, jti }] = [header, claims].map((part) =>
      JSON.parse(Buffer.from(part, 'base64url')),
    );
    const key = { key: createPublicKey({ key: jwk, format: 'jwk' }), dsaEncoding: 'ieee-p1363' };
    const signed = verify('sha256', Buffer.from(`${header}.${claims}`), key, Buffer.from(signature, 'base64url'));
    const fits =
      typ === 'dpop+jwt' &&
      alg === 'ES256' &&
      !jwk.d &&
      htm === 'POST' &&
      htu === `https://${host}${path}` &&
      Math.abs(iat * 1000 - cloud.now()) < 300_000;
    if (!signed || !fits || proofs.has(jti)) deny(400, 'INVALID_REQUEST');
    proofs.add(jti);
    return jwk.x;
  }

  function authorize({ query, host }) {
    const remote = query.client_id === 'arn:aws:signin:::devtools/cross-device';
    const back = remote
      ? query.redirect_uri === `https://${host}/v1/sessions/confirmation`
      : /^http:\/\/127\.0\.0\.1:\d+\/oauth\/callback$/.test(query.redirect_uri);
    if (!back || query.code_challenge_method !== 'SHA-256' || query.scope !== 'openid') return html('Bad', 400);
    cloud.record('SignIn', { flow: remote ? 'cross-device' : 'same-device' });
    const code = cloud.secret();
    grants.set(code, { ...query, host, arn: aws.console.arn, endsAt: cloud.now() + 12 * 3600_000 });
    const reply = new URLSearchParams({ code, state: query.state });
    aws.console.shownCode = btoa(reply);
    return remote ? html(aws.console.shownCode) : redirect(`${query.redirect_uri}?${reply}`);
  }

  function token(request) {
    const { clientId, code, codeVerifier = '', redirectUri, refreshToken: presented } = request.json();
    const key = keyOfProof(request);
    const held = grants.get(code ?? presented) ?? deny(401, 'AUTHCODE_EXPIRED');
    const proven = code
      ? createHash('sha256').update(codeVerifier).digest('base64url') === held.code_challenge &&
        redirectUri === held.redirect_uri
      : key === held.key;
    if (!proven || clientId !== held.client_id || request.host !== held.host) deny(400, 'INVALID_REQUEST');
    if (held.endsAt < cloud.now()) deny(401, 'TOKEN_EXPIRED');
    if (!aws.console.permitted) deny(403, 'INSUFFICIENT_PERMISSIONS');
    grants.delete(code ?? presented);
    const refreshToken = cloud.secret();
    grants.set(refreshToken, { ...held, key });
    const { accessKeyId, secretAccessKey, sessionToken, expiresAt } = aws.issueKeys(held.arn, 900, { kind: 'console' });
    const expiresIn = Math.round((expiresAt - cloud.now()) / 1000);
    return json({
      accessToken: { accessKeyId, secretAccessKey, sessionToken },
      tokenType: 'aws_sigv4',
      expiresIn,
      refreshToken,
      idToken: code && signJwt({ sub: held.arn }),
    });
  }

  aws.answerSignIn = (request) => ({ '/v1/authorize': authorize, '/v1/token': token })[request.path]?.(request);
}
