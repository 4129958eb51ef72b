import * as v from 'valibot';
import { describeProvider, endpointsOf, guid, providerSettings } from '../../../src/clouds/azure/settings.js';
import { definePlugin, type Plugin, setting } from '../../../src/plugin.js';
import type { Flow } from './sign-in.js';

const settings = setting.alsoUnderSpec({ ...providerSettings, client_id: v.optional(guid) });

const userPlugin = (flow: Flow): Plugin =>
  definePlugin({
    kind: `azure/${flow}`,
    settings,
    accepts: ['none'],
    yields: 'azure',
    needsServer: true,
    reusableState: true,
    describe: describeProvider,
    endpoints: endpointsOf,
    authenticate: async (tenant, _, context) => (await import('./sign-in.js')).getToken(flow, tenant, context),
  });

export const azureDeviceCode = userPlugin('device-code');
export const azureInteractive = userPlugin('interactive');
