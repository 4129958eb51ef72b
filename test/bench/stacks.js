// `describe component` in a large project with stacks, and as the project grows.

import { rmSync } from 'node:fs';
import { median, run, show } from './timing.js';

const PAIRS = 11;
const COMPONENTS = Array.from({ length: 20 }, (_, at) => `part${at}`);
const DESCRIBE = ['describe', 'component', 'part7', '-s', 'team5-stage3'];

const byComponent = (contentOf) => ({ components: { terraform: Object.fromEntries(COMPONENTS.map(contentOf)) } });

/** Each team has ten manifests, which import its defaults, the organisation's and a catalog. */
function writeProject(world, folder, manifests) {
  const write = (path, content) => world.write(`${folder}/${path}.yaml`, content);
  const stacks = {
    included_paths: ['orgs/**/*'],
    excluded_paths: ['**/_defaults.yaml'],
    name_template: '{{ .vars.team }}-{{ .vars.stage }}',
  };
  write('atmos', { base_path: '.', stacks, templates: { settings: { enabled: true } } });
  const base = {
    metadata: { type: 'abstract' },
    vars: { name: '{{ .atmos_stack }}-{{ .atmos_component }}', zones: ['a', 'b'] },
  };
  write('stacks/catalog', { components: { terraform: { base } } });
  write('stacks/orgs/_defaults', {
    import: ['catalog'],
    terraform: { backend_type: 's3', backend: { s3: { bucket: 'state', key: 'tf' } } },
  });
  for (let team = 0; team < manifests / 10; team++) {
    write(`stacks/orgs/team${team}/_defaults`, { import: ['../_defaults'], vars: { team: `team${team}` } });
    for (let stage = 0; stage < 10; stage++) {
      const own = byComponent((name, size) => [
        name,
        { metadata: { inherits: ['base'] }, vars: { size, tags: { team, stage } } },
      ]);
      write(`stacks/orgs/team${team}/stage${stage}`, {
        import: ['./_defaults'],
        vars: { stage: `stage${stage}` },
        ...own,
      });
    }
  }
}

/** Ten times the manifests may take ten times as long. */
export async function describeAmongStacks(worldFor) {
  const world = await worldFor(null);
  for (const count of [100, 1000]) writeProject(world, `of${count}`, count);
  const time = (count) => run(world, ['tfauth', '--chdir', `of${count}`, ...DESCRIBE]).milliseconds;
  const round = () => ({ node: run(world, ['node', '-e', '0']).milliseconds, few: time(100), many: time(1000) });
  function coldRound() {
    rmSync(world.path('~/.cache'), { recursive: true, force: true });
    return round();
  }
  for (const [start, rounds, limit] of [
    ['first', Array.from({ length: 3 }, coldRound)],
    ['warm', Array.from({ length: PAIRS }, round), 10],
  ]) {
    const against = (baseline) => median(rounds.map((each) => each.many / each[baseline]));
    const milliseconds = median(rounds.map(({ many }) => many));
    show(`describe component among 1,000 manifests, ${start}`, against('node'), milliseconds, { limit });
    show('  against 100 manifests', against('few'), milliseconds, { limit: 10 });
  }
}
