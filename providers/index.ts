import type { Plugin } from '../src/plugin.js';
import { iamIdentityCenter } from './aws/iam-identity-center/index.js';
import { githubOidc } from './github/oidc.js';
import { oidcToken } from './oidc/token.js';

export const providerPlugins: Plugin[] = [iamIdentityCenter, githubOidc, oidcToken];
