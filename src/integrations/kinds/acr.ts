import * as v from 'valibot';
import { ENVIRONMENTS } from '../../clouds/azure/environments.js';
import type { AzureCredentials } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import { matching, text } from '../../text/setting.js';
import { defineIntegration } from '../integration.js';

const settings = v.object({
  registry: v.object({ name: matching(/^[a-z\d][a-z\d-]*$/i, "a registry's name, without its domain") }),
});
const errorReply = v.object({ errors: v.array(v.object({ message: v.string() })) });

const host = ({ registry }: v.InferOutput<typeof settings>, { environment }: AzureCredentials): string =>
  `${registry.name.toLowerCase()}.${ENVIRONMENTS[environment].registrySuffix}`;

export const acr = defineIntegration({
  kind: 'azure/acr',
  settings,
  accepts: 'azure',
  registry: {
    username: '00000000-0000-0000-0000-000000000000',
    host,
    // A registry can be set to refuse tokens that are meant for Resource Manager.
    ownResource: 'https://containerregistry.azure.net',
    async password(spec, credentials, { http }) {
      const service = host(spec, credentials);
      const form = {
        grant_type: 'access_token',
        service,
        tenant: credentials.tenantId,
        access_token: credentials.accessToken,
      };
      const { status, body } = await http({
        url: `https://${service}/oauth2/exchange`,
        method: 'POST',
        repeatable: true,
        headers: { 'content-type': 'application/x-www-form-urlencoded' },
        body: String(new URLSearchParams(form)),
      });
      if (status === 200) return checkReply(v.object({ refresh_token: text }), jsonOf(body), service).refresh_token;
      const [reason] = checkReply(errorReply, jsonOf(body), service).errors;
      throw new TfauthError('denied', `${service} refused the sign-in: ${reason?.message}`, {
        hint: 'Check that this identity has the AcrPull role there.',
        upstreamRejected: status === 401,
      });
    },
  },
});
