import {
  GetRoleCredentialsCommand,
  ListAccountRolesCommand,
  ListAccountsCommand,
  LogoutCommand,
  SSOClient,
} from '@aws-sdk/client-sso';
import * as v from 'valibot';
import type { AwsCredentials, AwsSsoToken } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import { allPages } from '../../network/pages.js';
import { createRateLimiter } from '../../network/rate-limit.js';
import { checkReply } from '../../network/reply.js';
import { text } from '../../text/setting.js';
import type { NetworkContext } from '../cloud.js';
import { connect, refusalOf } from './sdk.js';
import { accountId } from './settings.js';

const SERVICE = 'The AWS access portal';
const PAGE_SIZE = 100;

/** The portal gives a whole company 20 a second. */
const credentialsLimiter = createRateLimiter(60);

const nextToken = v.nullish(v.string());
const accountSchema = v.object({ accountId, accountName: v.optional(v.string(), '') });
const accountsPage = v.object({ accountList: v.array(accountSchema), nextToken });
const rolesPage = v.object({ roleList: v.array(v.object({ roleName: text })), nextToken });
const credentialsReply = v.object({
  roleCredentials: v.object({ accessKeyId: text, secretAccessKey: text, sessionToken: text, expiration: v.number() }),
});

export type Account = v.InferOutput<typeof accountSchema>;
type RoleKeys = Pick<AwsCredentials, 'accessKeyId' | 'secretAccessKey' | 'sessionToken' | 'expiresAt'>;

export interface Portal {
  listAccounts(): Promise<Account[]>;
  listRoles(accountId: string): Promise<string[]>;
  getRoleCredentials(accountId: string, roleName: string): Promise<RoleKeys>;
  logout(): Promise<void>;
}

export function connectPortal({ accessToken, region, endpointUrl }: AwsSsoToken, context: NetworkContext): Portal {
  const portal = connect(SSOClient, { service: 'SSO', region, endpointUrl }, context);
  const send = (action: string, call: (client: SSOClient) => Promise<unknown>): Promise<unknown> =>
    portal.send(call).catch((error) => {
      const refusal = refusalOf(error);
      if (!refusal) throw error;
      const message = `the access portal refused ${action}: ${refusal.reason}`;
      if (refusal.status === 401) throw new TfauthError('sign-in', message, { upstreamRejected: true });
      throw new TfauthError('denied', message, { hint: 'Ask your administrator for access.' });
    });

  return {
    listAccounts: () =>
      allPages(SERVICE, async (nextToken) => {
        const command = new ListAccountsCommand({ accessToken, maxResults: PAGE_SIZE, nextToken });
        const page = checkReply(accountsPage, await send('to list accounts', (sso) => sso.send(command)), SERVICE);
        return [page.accountList, page.nextToken];
      }),
    listRoles: (accountId) =>
      allPages(SERVICE, async (nextToken) => {
        const command = new ListAccountRolesCommand({ accessToken, accountId, maxResults: PAGE_SIZE, nextToken });
        const page = checkReply(rolesPage, await send('to list roles', (sso) => sso.send(command)), SERVICE);
        return [page.roleList.map(({ roleName }) => roleName), page.nextToken];
      }),
    async getRoleCredentials(accountId, roleName) {
      await credentialsLimiter.turn();
      const command = new GetRoleCredentialsCommand({ accessToken, accountId, roleName });
      const output = await send(`${roleName} in account ${accountId}`, (sso) => sso.send(command));
      const { expiration, ...keys } = checkReply(credentialsReply, output, SERVICE).roleCredentials;
      return { ...keys, expiresAt: portal.localTime(expiration) };
    },
    async logout() {
      await send('to end the session', (sso) => sso.send(new LogoutCommand({ accessToken })));
    },
  };
}
