import type { Plugin } from '../src/plugin.js';
import { iamIdentityCenter } from './aws/iam-identity-center/index.js';

export const providerPlugins: Plugin[] = [iamIdentityCenter];
