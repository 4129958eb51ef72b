import * as v from 'valibot';
import { projectVariables } from '../../src/clouds/gcp/project.js';
import { location, projectId } from '../../src/clouds/gcp/settings.js';
import { definePlugin } from '../../src/plugin.js';

const place = v.optional(location);

export const gcpProject = definePlugin({
  kind: 'gcp/project',
  settings: v.object({ principal: v.object({ project_id: projectId, region: place, zone: place, location: place }) }),
  accepts: ['gcp', 'none'],
  yields: 'upstream',
  describe: ({ principal }) => ({ account: principal.project_id, region: principal.region }),

  async authenticate({ principal }, upstream) {
    const placement = { projectId: principal.project_id, zone: principal.zone ?? principal.location };
    if (upstream.type === 'gcp') return { ...upstream, ...placement };
    return { type: 'none', variables: projectVariables({ ...placement, region: principal.region }) };
  },
});
