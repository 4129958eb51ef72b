import * as v from 'valibot';
import type { Description } from '../../plugin.js';
import { matching, oneOf } from '../../text/setting.js';
import { ENVIRONMENTS } from './environments.js';

export const guid = matching(/^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i, 'a GUID');
export const location = matching(/^[A-Za-z][A-Za-z\d ]*$/, 'an Azure location such as westeurope');
export const resourceGroup = matching(/^[\w.()\u00C0-\uFFFF-]{1,90}(?<!\.)$/, "a resource group's name");

export const providerSettings = {
  tenant_id: matching(/^[\da-z][\da-z.-]*$/i, "a tenant's id or domain name"),
  subscription_id: v.optional(guid),
  location: v.optional(location),
  cloud_environment: v.optional(oneOf(['public', 'usgovernment', 'china'])),
};

export type AzureSettings = v.InferOutput<v.ObjectSchema<typeof providerSettings, undefined>>;

/** For a sign-in that can tell its own tenant. */
export type TenantlessSettings = Omit<AzureSettings, 'tenant_id'> & { tenant_id?: string };

export function describeProvider({ subscription_id, location, tenant_id }: TenantlessSettings): Description {
  return { account: subscription_id, region: location, target: tenant_id };
}

export function endpointsOf({ cloud_environment = 'public' }: TenantlessSettings): string[] {
  return [ENVIRONMENTS[cloud_environment].login];
}
