import * as v from 'valibot';
import { definePlugin } from '../src/plugin.js';

export const ambient = definePlugin({
  kind: 'ambient',
  settings: v.object({}),
  accepts: ['none'],
  yields: 'none',
  cacheKey: () => undefined,
  authenticate: async () => ({ type: 'none' }),
});
