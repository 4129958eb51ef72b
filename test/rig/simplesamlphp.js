import { join } from 'node:path';
import { keyPem } from '../simulated/authority.js';
import { ROLE_PAIRS } from '../simulated/saml/index.js';

export const SIMPLESAMLPHP = '/usr/share/simplesamlphp';

const php = (value) => `json_decode(base64_decode('${btoa(JSON.stringify(value))}'), true)`;

/** Starts a real identity provider on loopback, at which alice has two roles. Returns its sign-in URL for AWS. */
export async function startSimpleSamlPhp(world, password) {
  const folder = join(world.root, 'idp');
  const write = (name, variable, value) =>
    world.write(join(folder, `${name}.php`), `<?php $${variable} = ${php(value)};`);
  write('config', 'config', {
    baseurlpath: '/',
    certdir: folder,
    metadatadir: folder,
    tempdir: folder,
    loggingdir: folder,
    'logging.handler': 'errorlog',
    secretsalt: 'salt',
    'enable.saml20-idp': true,
    'module.enable': { exampleauth: true },
    'session.phpsession.savepath': folder,
  });
  const attributes = {
    'https://aws.amazon.com/SAML/Attributes/Role': ROLE_PAIRS,
    'https://aws.amazon.com/SAML/Attributes/RoleSessionName': ['alice'],
  };
  write('authsources', 'config', { users: { 0: 'exampleauth:UserPass', [`alice:${password}`]: attributes } });
  world.write(join(folder, 'key.pem'), keyPem);
  const hosted = { host: '__DEFAULT__', privatekey: 'key.pem', certificate: world.env.SSL_CERT_FILE, auth: 'users' };
  write('saml20-idp-hosted', 'metadata', { 'urn:example:idp': hosted });
  write('saml20-sp-remote', 'metadata', {
    'urn:amazon:webservices': { AssertionConsumerService: 'https://signin.aws.amazon.com/saml' },
  });
  const server = world.launch(['php', '-S', '127.0.0.1:0', '-t', join(SIMPLESAMLPHP, 'www')], {
    env: { SIMPLESAMLPHP_CONFIG_DIR: folder },
  });
  const [origin] = await server.sees(/http:\/\/127\.0\.0\.1:\d+/);
  return { server, folder, url: `${origin}/saml2/idp/SSOService.php?spentityid=urn:amazon:webservices` };
}
