import type { KeyObject } from 'node:crypto';
import { createPrivateKey, X509Certificate } from 'node:crypto';
import type Forge from 'node-forge';
import { readUserBytes, readUserText, TfauthError } from '../../../src/plugin.js';

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

interface Bundle {
  certificates: string[];
  key: KeyObject;
}

/**
 * A PFX takes its password in two encodings: UTF-16 for its checksum and the old ciphers, and UTF-8 for PBKDF2, which
 * the newer ciphers use. The library hands PBKDF2 one byte of each character, and has no setting for that. Nothing
 * else can run while its function is replaced, since opening is synchronous.
 */
function openPfx({ asn1, pkcs5, pkcs12, util }: typeof Forge, der: Buffer, password: string): Forge.pkcs12.Pkcs12Pfx {
  const { pbkdf2 } = pkcs5;
  const withUtf8 = (text: string, ...rest: unknown[]): unknown =>
    Reflect.apply(pbkdf2, pkcs5, [util.encodeUtf8(text), ...rest]);
  Object.assign(pkcs5, { pbkdf2: withUtf8 });
  try {
    return pkcs12.pkcs12FromAsn1(asn1.fromDer(der.toString('latin1'), false), false, password);
  } finally {
    Object.assign(pkcs5, { pbkdf2 });
  }
}

async function readPfx(bytes: Buffer, password = ''): Promise<Bundle> {
  const forge = (await import('node-forge')).default;
  const { pki } = forge;
  // Key Vault hands one out in base64.
  const der = bytes[0] === 0x30 ? bytes : Buffer.from(bytes.toString(), 'base64');
  const bags = openPfx(forge, der, password).safeContents.flatMap(({ safeBags }) => safeBags);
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
