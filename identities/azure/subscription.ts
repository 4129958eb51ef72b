import * as v from 'valibot';
import { guid, location, resourceGroup } from '../../src/clouds/azure/settings.js';
import { definePlugin } from '../../src/plugin.js';

export const azureSubscription = definePlugin({
  kind: 'azure/subscription',
  settings: v.object({
    principal: v.optional(
      v.object({
        subscription_id: v.optional(guid),
        location: v.optional(location),
        resource_group: v.optional(resourceGroup),
      }),
      {},
    ),
  }),
  accepts: ['azure'],
  yields: 'upstream',
  describe: ({ principal }) => ({ account: principal.subscription_id, region: principal.location }),
  authenticate: async ({ principal }, upstream) => ({
    ...upstream,
    subscriptionId: principal.subscription_id ?? upstream.subscriptionId,
    resourceGroup: principal.resource_group,
  }),
});
