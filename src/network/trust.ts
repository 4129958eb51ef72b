// The certificate authorities to trust beside Node's own.
import { readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import tls from 'node:tls';
import { messageOf } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { isFile, isFolder, readUserText } from '../system/files.js';
import type { Log } from '../terminal/log.js';

export const CA_VARIABLES = ['NODE_EXTRA_CA_CERTS', 'AWS_CA_BUNDLE', 'SSL_CERT_FILE'];

/** Where Linux distributions and the BSDs keep their store, as Go looks for it. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem',
  '/etc/ssl/cert.pem',
];
const SYSTEM_FOLDERS = ['/etc/ssl/certs', '/etc/pki/tls/certs'];
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

function certificatesIn(path: string, onFault: (reason: string) => void): string[] {
  try {
    const files = isFolder(path)
      ? readdirSync(path)
          .map((name) => join(path, name))
          .filter(isFile)
      : [path];
    return files.flatMap((file) => readUserText(file).match(CERTIFICATE) ?? []);
  } catch (error) {
    onFault(messageOf(error));
    return [];
  }
}

export function namedAuthorities(env: Environment, log: Log): string[] {
  const paths = new Map(CA_VARIABLES.map((name) => [env[name], name]));
  const named = [...paths].flatMap(([path, name]) =>
    path ? certificatesIn(path, (reason) => log.warn(`${name} is ignored: ${reason}`)) : [],
  );
  return [...tls.rootCertificates, ...named];
}

/** Reading them all takes longer than a request, so it is done only once a certificate has been refused. */
export function systemAuthorities(env: Environment, log: Log, bundle: string | undefined): string[] {
  const folders = env.SSL_CERT_DIR?.split(delimiter) ?? SYSTEM_FOLDERS;
  const paths = [SYSTEM_BUNDLES.find(isFile) ?? [], folders.filter(isFolder)].flat();
  // The stores of macOS and Windows, which Node reads from 22.15 on.
  const { getCACertificates } = tls as { getCACertificates?(type: string): string[] };
  return [
    ...(process.platform === 'linux' ? [] : (getCACertificates?.('system') ?? [])),
    ...paths.flatMap((path) => certificatesIn(path, log.debug)),
    ...(bundle ? certificatesIn(bundle, (reason) => log.warn(`ca_bundle is ignored: ${reason}`)) : []),
  ];
}
