import { endpointOf } from '../../../src/clouds/aws/settings.js';
import { definePlugin } from '../../../src/plugin.js';
import { type SamlDriver, settings } from './settings.js';

const browser = (): Promise<{ signIn: SamlDriver }> => import('./browser.js');

const DRIVERS = {
  Browser: browser,
  // Google's pages cannot be scripted reliably.
  GoogleApps: browser,
  Okta: () => import('./okta.js'),
  ADFS: () => import('./adfs.js'),
};

export const saml = definePlugin({
  kind: 'aws/saml',
  settings,
  accepts: ['none'],
  yields: 'saml',
  reusableState: true,
  describe: ({ region, url }) => ({ region, target: url }),
  endpoints: ({ url, region, spec }, env) => [
    url,
    endpointOf('STS', 'sts', { region, endpointUrl: spec.endpoint_url }, env),
  ],
  cacheKey: ({ url, username, region, session, spec }) => [url, username, region, session, spec.endpoint_url],

  async authenticate(provider, _, context) {
    const { signIn } = await DRIVERS[provider.driver ?? provider.provider_type ?? 'Browser']();
    const { readAssertion } = await import('./assertion.js');
    const { forgivingOutages } = await import('./questions.js');
    const { validFor, ...assertion } = readAssertion(await forgivingOutages(context, () => signIn(provider, context)));
    return {
      type: 'saml',
      ...assertion,
      expiresAt: context.clock.now() + validFor,
      renewable: false,
      region: provider.region,
      endpointUrl: provider.spec.endpoint_url,
      sessionSeconds: provider.session.duration,
    };
  },
});
