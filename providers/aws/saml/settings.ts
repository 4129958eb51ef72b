import * as v from 'valibot';
import { endpoint, providerSession, region } from '../../../src/clouds/aws/settings.js';
import { type Context, setting } from '../../../src/plugin.js';

/** Atmos takes these for the browser that it downloads. */
const ignored = v.optional(v.unknown());
const text = v.optional(setting.text);

export const isSecure = (address: string): boolean =>
  /^https:|^http:\/\/(?:localhost|127(?:\.\d+){3}|\[::1\])(?::\d+)?(?:[/?#]|$)/.test(address);

export const settings = v.object({
  region,
  url: v.pipe(setting.url, v.check(isSecure, 'must be an https:// URL')),
  driver: v.optional(setting.oneOf(['Browser', 'Okta', 'ADFS', 'GoogleApps'])),
  provider_type: v.optional(setting.oneOf(['Browser', 'Okta', 'ADFS', 'GoogleApps'])),
  username: text,
  password: text,
  browser_executable_path: text,
  browser_type: ignored,
  download_browser_driver: ignored,
  session: providerSession,
  spec: v.optional(
    v.object({
      headless: v.optional(setting.flag),
      timeout: v.optional(setting.durationWithin('1s', '1h'), '5m'),
      ...endpoint,
    }),
    {},
  ),
});

export type Settings = v.InferOutput<typeof settings>;

/** Returns the identity provider's response, in base64. */
export type SamlDriver = (settings: Settings, context: Context) => Promise<string>;
