import * as v from 'valibot';
import { endpoint, region } from '../../../src/clouds/aws/settings.js';
import { setting } from '../../../src/plugin.js';

/** People paste the portal's address with `/`, `#/` or a tab's name appended; all are the same sign-in. */
export function canonicalStartUrl(text: string): string {
  const { origin, pathname } = new URL(text);
  return origin + pathname.replace(/(?<!\/)\/+$/, '');
}

export const settings = v.object({
  region,
  default_region: v.optional(region),
  start_url: v.pipe(setting.url, v.transform(canonicalStartUrl)),
  sso_session: v.optional(setting.text),
  spec: v.optional(v.object({ flow: v.optional(setting.oneOf(['pkce', 'device'])), ...endpoint }), {}),
});

export type Settings = v.InferOutput<typeof settings>;
