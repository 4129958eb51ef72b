import type { KeyObject } from 'node:crypto';
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readUserBytes, readUserText, TfauthError } from '../../../src/plugin.js';

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

interface Bundle {
  certificates: string[];
  key: KeyObject;
}

async function readPfx(bytes: Buffer, password = ''): Promise<Bundle> {
  const { asn1, pkcs12, pki } = (await import('node-forge')).default;
  // Key Vault hands one out in base64.
  const der = bytes[0] === 0x30 ? bytes : Buffer.from(bytes.toString(), 'base64');
  const bags = pkcs12
    .pkcs12FromAsn1(asn1.fromDer(der.toString('latin1'), false), false, password)
    .safeContents.flatMap(({ safeBags }) => safeBags);
  const [key = ''] = bags.flatMap((bag) => (bag.key ? pki.privateKeyToPem(bag.key) : []));
  return {
    certificates: bags.flatMap(({ cert }) => (cert ? pki.certificateToPem(cert) : [])),
    key: createPrivateKey(key),
  };
}

function readPem(text: string, passphrase = ''): Bundle {
  return { certificates: text.match(PEM_CERTIFICATE) ?? [], key: createPrivateKey({ key: text, passphrase }) };
}

/** A PEM or PFX file as the library wants it: the key's own certificate first, whatever else is in its chain. */
export async function readCertificate(path: string, password: string | undefined, unset: string[]): Promise<string> {
  const [bytes, text] = [readUserBytes(path), readUserText(path)];
  let bundle: Bundle;
  try {
    bundle = text.includes('-----BEGIN') ? readPem(text, password) : await readPfx(bytes, password);
  } catch {
    throw new TfauthError(
      'config',
      `cannot read a private key from ${path}${unset.length > 0 ? `, and ${unset.join(' and ')} is not set` : ''}`,
      {
        hint: 'It must be a PEM or PFX file with the certificate and its key. Check client_certificate_password.',
      },
    );
  }
  const { certificates, key } = bundle;
  const own = certificates.find((pem) => new X509Certificate(pem).checkPrivateKey(key));
  if (own) return `${own}\n${key.export({ type: 'pkcs8', format: 'pem' })}`;
  throw new TfauthError('config', `${path} has no certificate for its key`, { hint: 'Put both into that one file.' });
}
