import type { Plugin } from '../src/plugin.js';
import { ambient } from './ambient.js';
import { awsAmbient } from './aws/ambient.js';
import { assumeRole } from './aws/assume-role/index.js';
import { assumeRoot } from './aws/assume-root.js';
import { permissionSet } from './aws/permission-set.js';
import { user } from './aws/user.js';
import { azureSubscription } from './azure/subscription.js';
import { gcpProject } from './gcp/project.js';
import { gcpServiceAccount } from './gcp/service-account.js';

export const identityPlugins: Plugin[] = [
  permissionSet,
  assumeRole,
  assumeRoot,
  user,
  awsAmbient,
  ambient,
  gcpServiceAccount,
  gcpProject,
  azureSubscription,
];
