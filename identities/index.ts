import type { Plugin } from '../src/plugin.js';
import { assumeRole } from './aws/assume-role.js';
import { permissionSet } from './aws/permission-set.js';

export const identityPlugins: Plugin[] = [permissionSet, assumeRole];
