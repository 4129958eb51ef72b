import type { CredentialType } from '../credentials.js';
import { aws } from './aws/delivery.js';
import { azure } from './azure/delivery.js';
import type { Cloud } from './cloud.js';
import { gcp } from './gcp/delivery.js';

/** The credential types that can be delivered to a program. */
export const CLOUDS: Partial<Record<CredentialType, Cloud>> = { aws, gcp, azure };
