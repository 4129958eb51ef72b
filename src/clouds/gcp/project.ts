import { sameValue, type Variables } from '../../system/environment.js';

export interface Placement {
  projectId?: string;
  region?: string;
  zone?: string;
}

/** Every spelling is set, since each consumer prefers another. */
export function projectVariables({ projectId, region, zone }: Placement): Variables {
  return {
    ...sameValue(projectId, 'GOOGLE_PROJECT', 'GOOGLE_CLOUD_PROJECT', 'GCLOUD_PROJECT', 'CLOUDSDK_CORE_PROJECT'),
    ...sameValue(region, 'GOOGLE_REGION', 'GOOGLE_CLOUD_REGION', 'GCLOUD_REGION', 'CLOUDSDK_COMPUTE_REGION'),
    ...sameValue(zone, 'GOOGLE_ZONE', 'GCLOUD_ZONE', 'CLOUDSDK_COMPUTE_ZONE'),
  };
}
