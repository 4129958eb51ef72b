// The keys that tfauth itself reads. Each plugin adds those of its kind.

import * as v from 'valibot';
import { parseLogLevel } from '../terminal/log.js';
import { duration, flag, listOf, matching, oneOf, pairs, text } from '../text/setting.js';
import { terraformSchema } from './terraform.js';
import { isMap } from './value.js';

/** Atmos takes these; they mean nothing here and deserve no warning. */
const ignored = v.optional(v.unknown());

const section = v.optional(v.custom(isMap, 'must be a map from names to entries'));
const session = v.optional(v.object({ duration: v.optional(duration) }));
const tags = v.optional(v.union([listOf(text), v.record(v.string(), v.string())], 'must be a list or a map of text'));
const browser = v.optional(
  v.union([text, v.pipe(v.array(text), v.nonEmpty('must not be empty'))], 'must be a command, or a list of its words'),
);

export const KEYRING_TYPES = ['system', 'file', 'memory'] as const;

export const globalSchema = v.object({
  realm: v.optional(v.string()),
  keyring: v.optional(
    v.object({
      type: v.optional(oneOf(KEYRING_TYPES)),
      spec: v.optional(
        v.object({
          path: v.optional(text),
          password_env: v.optional(text),
          password_command: v.optional(text),
          remember: v.optional(duration),
        }),
      ),
    }),
  ),
  logs: v.optional(
    v.object({
      level: v.optional(
        v.pipe(
          v.string(),
          v.check((name) => parseLogLevel(name) !== undefined, 'must be one of Debug, Info, Warn, Error'),
        ),
      ),
      file: v.optional(v.string()),
    }),
  ),
  console: v.optional(v.object({ isolated: v.optional(flag) })),
  providers: section,
  identities: section,
  integrations: section,
});

export const providerSchema = v.object({
  kind: text,
  default: ignored,
  auto_provision_identities: v.optional(flag),
  browser,
  session,
  console: v.optional(v.object({ session_duration: v.optional(duration) })),
  tags,
});

const protection = v.union([flag, oneOf(['strict'])], 'must be true, false or strict');
/** Which of the three it has to be is checked once the identity's cloud is known. */
const pinnedAccount = v.optional(text);

export const identitySchema = v.object({
  kind: text,
  via: v.optional(v.object({ provider: v.optional(text), identity: v.optional(text) })),
  provider: ignored,
  default: v.optional(flag),
  required: v.optional(flag),
  alias: v.optional(matching(/^\P{Cc}+$/u, 'one line of text')),
  env: v.optional(pairs(matching(/^[A-Za-z_]\w*$/, 'a variable name: letters, digits and _'))),
  session,
  tags,
  browser,
  protected: v.optional(protection),
  terraform: v.optional(terraformSchema),
  account_id: pinnedAccount,
  principal: v.optional(v.object({ account_id: pinnedAccount })),
});

export const integrationSchema = v.object({
  kind: text,
  via: v.object({ identity: text }),
  spec: v.optional(v.object({ auto_provision: v.optional(flag) }), {}),
});

export type GlobalSettings = v.InferOutput<typeof globalSchema>;
export type ProviderSettings = v.InferOutput<typeof providerSchema>;
export type IdentitySettings = v.InferOutput<typeof identitySchema>;
