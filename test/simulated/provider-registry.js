// The registries of Terraform and OpenTofu, with one real provider whose checksums are signed by a throwaway key.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from './replies.js';

const PLATFORM = `linux_${process.arch === 'x64' ? 'amd64' : process.arch}`;
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

function signed(text, home) {
  const gpg = (args, input) =>
    execFileSync('gpg', ['--homedir', home, '--batch', '--quiet', ...args], { input, stdio: 'pipe' });
  gpg(['--passphrase', '', '--quick-generate-key', 'Registry', 'rsa2048', 'sign', 'never']);
  const made = { signature: gpg(['--detach-sign'], text), key: gpg(['--armor', '--export']).toString() };
  execFileSync('gpgconf', ['--homedir', home, '--kill', 'all']);
  return made;
}

/** `folder` holds the unpacked versions of the provider. A second platform is only listed. */
export function releaseOf(folder, type) {
  const [version] = readdirSync(folder);
  const scratch = mkdtempSync(join(tmpdir(), 'tfauth-release-'));
  execFileSync('zip', ['-q0r', join(scratch, 'it.zip'), '.'], { cwd: join(folder, version, PLATFORM) });
  const zip = readFileSync(join(scratch, 'it.zip'));
  const nameOn = (platform) => `terraform-provider-${type}_${version}_${platform}.zip`;
  const sums = `${sha256('another zip')}  ${nameOn('darwin_arm64')}\n${sha256(zip)}  ${nameOn(PLATFORM)}\n`;
  const release = {
    type,
    version,
    zip,
    filename: nameOn(PLATFORM),
    shasum: sha256(zip),
    sums,
    ...signed(sums, scratch),
  };
  rmSync(scratch, { recursive: true });
  return release;
}

export function serveProviderRegistry(cloud, { type, version, zip, filename, shasum, sums, signature, key }) {
  const [os, arch] = PLATFORM.split('_');
  const base = `/v1/providers/hashicorp/${type}`;
  cloud.serve(/^registry\.(?:terraform\.io|opentofu\.org)$/, ({ host, path }) => {
    if (path === '/.well-known/terraform.json') return json({ 'providers.v1': '/v1/providers/' });
    if (path === `${base}/versions`)
      return json({ versions: [{ version, protocols: ['5.0'], platforms: [{ os, arch }] }] });
    if (path === `${base}/${version}/download/${os}/${arch}`) {
      const [download_url, shasums_url, shasums_signature_url] = ['zip', 'sums', 'signature'].map(
        (name) => `https://${host}/files/${name}`,
      );
      const signing_keys = { gpg_public_keys: [{ ascii_armor: key }] };
      return json({
        protocols: ['5.0'],
        os,
        arch,
        filename,
        shasum,
        download_url,
        shasums_url,
        shasums_signature_url,
        signing_keys,
      });
    }
    if (path === '/files/zip') cloud.record('DownloadProvider');
    const body = { '/files/zip': zip, '/files/sums': sums, '/files/signature': signature }[path];
    return body && { status: 200, body };
  });
}
