import type { Integration } from '../integration.js';
import { acr } from './acr.js';
import { aks } from './aks.js';
import { artifactRegistry } from './artifact-registry.js';
import { ecr } from './ecr.js';
import { ecrPublic } from './ecr-public.js';
import { eks } from './eks.js';
import { gke } from './gke.js';

export const integrationPlugins: Integration[] = [ecr, ecrPublic, acr, artifactRegistry, eks, aks, gke];
