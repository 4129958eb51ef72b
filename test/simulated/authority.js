// A throwaway certificate authority, so that the simulated services can answer under their real host names.
import { generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import forge from 'node-forge';

const DAY = 24 * 3600_000;
const ISSUER = [{ name: 'commonName', value: 'tfauth test authority' }];

export const keyPem = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({
  type: 'pkcs8',
  format: 'pem',
});
const key = forge.pki.privateKeyFromPem(keyPem);

function issue(subject, extensions) {
  const certificate = forge.pki.createCertificate();
  certificate.publicKey = forge.pki.setRsaPublicKey(key.n, key.e);
  certificate.serialNumber = `01${randomBytes(8).toString('hex')}`;
  certificate.validity.notBefore = new Date(Date.now() - DAY);
  certificate.validity.notAfter = new Date(Date.now() + 7 * DAY);
  certificate.setSubject(subject);
  certificate.setIssuer(ISSUER);
  certificate.setExtensions([
    ...extensions,
    { name: 'subjectKeyIdentifier' },
    { name: 'authorityKeyIdentifier', keyIdentifier: true },
  ]);
  // Forge's own RSA would hold up the simulated services for seconds on a busy machine.
  let signed;
  const digest = { algorithm: 'sha256', update: (bytes) => (signed = Buffer.from(bytes, 'binary')) };
  certificate.sign({ sign: () => sign('sha256', signed, keyPem).toString('binary') }, digest);
  return forge.pki.certificateToPem(certificate);
}

export const authorityPem = issue(ISSUER, [
  { name: 'basicConstraints', cA: true, critical: true },
  { name: 'keyUsage', keyCertSign: true, critical: true },
]);

const contexts = new Map();

export function contextFor(host) {
  if (!contexts.has(host)) {
    const names = { name: 'subjectAltName', altNames: [{ type: 2, value: host }] };
    const cert = issue([{ name: 'commonName', value: 'simulated service' }], [names]);
    contexts.set(host, createSecureContext({ key: keyPem, cert }));
  }
  return contexts.get(host);
}
