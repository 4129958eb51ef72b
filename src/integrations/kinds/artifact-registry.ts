import * as v from 'valibot';
import { location } from '../../clouds/gcp/settings.js';
import { defineIntegration } from '../integration.js';

export const artifactRegistry = defineIntegration({
  kind: 'gcp/artifact-registry',
  settings: v.object({ registry: v.object({ location }) }),
  accepts: 'gcp',
  registry: {
    username: 'oauth2accesstoken',
    host: ({ registry }) => `${registry.location}-docker.pkg.dev`,
    password: async (_, { accessToken }) => accessToken,
  },
});
