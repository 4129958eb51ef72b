// Generated projects, with real Terraform as the judge of whether they have a conflict.
import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';
import { after, describe, test } from 'node:test';
import fc from 'fast-check';
import { needs } from '../../rig/programs.js';
import { createStateWorld, s3With } from '../../rig/states.js';
import { filesUnder } from '../../rig/world.js';

const oneOf = fc.constantFrom;
const LAYERS = ['1-net', '2-app'];

/** In a name, `@` stands for the layer and `%` for the environment. `linked` is a link to `states`. */
const projects = fc.record({
  type: oneOf('local', 's3'),
  blocks: fc.tuple(...LAYERS.map(() => oneOf(undefined, '@', '@', 'copied'))),
  spellings: fc.tuple(
    ...[...LAYERS, 'dev', 'prod'].map(() => oneOf('../states/', './../linked/', '../1-net/../states/')),
  ),
  stages: oneOf(['dev'], ['dev', 'prod'], ['dev', 'prod']),
  hasReader: fc.boolean(),
  workspace: oneOf(undefined, undefined, '%', '@-%', 'shared'),
  configured: oneOf(undefined, '%-@', '%-@', '%', '@'),
  inFile: fc.boolean(),
});

const filled = (text, layer, stage) => text?.replaceAll('@', layer).replaceAll('%', stage);

/** The one setting that names a state, as the `index`th writer spells it. */
const settingOf = ({ type, spellings }, index, name) =>
  type === 's3' ? ['key', name] : ['path', spellings[index] + name];

function backendConfigOf(world, project, stage) {
  if (!project.configured) return undefined;
  const settingIn = (layer) => settingOf(project, stage === 'dev' ? 2 : 3, filled(project.configured, layer, stage));
  if (!project.inFile) return Object.fromEntries([settingIn('{layer}')]);
  for (const layer of LAYERS) world.write(`${layer}/${stage}.tfbackend`, `${settingIn(layer).join(' = "')}"\n`);
  return [`{module}/${stage}.tfbackend`];
}

async function build(t, project) {
  const modules = LAYERS.map((layer, index) => {
    const [key, value] = settingOf(project, index, filled(project.blocks[index], layer));
    const backend =
      project.type === 's3' ? s3With({ bucket: 'state', key: value }) : `backend "local" { ${key} = "${value}" }`;
    return [layer, project.blocks[index] ? backend : ''];
  });
  const world = await createStateWorld(t, {}, Object.fromEntries(modules));
  mkdirSync(world.path('states'));
  symlinkSync('states', world.path('linked'));
  symlinkSync('dev.tfvars', world.path('reader.tfvars'));
  const blocks = Object.fromEntries(
    project.stages.map((stage) => [
      stage,
      {
        var_files: [`${stage}.tfvars`],
        workspace: filled(project.workspace, '{layer}', stage),
        backend_config: backendConfigOf(world, project, stage),
      },
    ]),
  );
  world.bind({ ...blocks, ...(project.hasReader && { reader: { ...blocks.dev, var_files: ['reader.tfvars'] } }) });
  return world;
}

/** What the batch would do, typed by hand with no tfauth in between. */
async function deployByHand(world, project) {
  const lines = project.stages.flatMap((stage) =>
    LAYERS.map((layer) => {
      const setting =
        project.configured && settingOf(project, stage === 'dev' ? 2 : 3, filled(project.configured, layer, stage));
      return `(cd ${layer}; export TF_DATA_DIR=.terraform/${stage}
        terraform init -force-copy ${setting ? `-backend-config=${setting.join('=')}` : ''}
        terraform workspace select -or-create ${filled(project.workspace, layer, stage) ?? 'default'}
        terraform apply -auto-approve -var-file=../${stage}.tfvars)`;
    }),
  );
  const keys = await world.json('credential-process -i dev');
  const env = {
    AWS_ACCESS_KEY_ID: keys.AccessKeyId,
    AWS_SECRET_ACCESS_KEY: keys.SecretAccessKey,
    AWS_SESSION_TOKEN: keys.SessionToken,
  };
  const { status, screen } = await world.sh(lines.join('\n'), { env });
  assert.equal(status, 0, screen);
}

/** How many pairs of a layer and an environment have no resource in any state. */
function countLost(world, { stages }) {
  const files = filesUnder(world.project).filter((path) => !/\.backup$|\.terraform\//.test(path));
  const states = [...files.map(world.read), ...world.bucket.values()].filter((text) => text.includes('"lineage"'));
  const alive = states.flatMap((text) =>
    JSON.parse(text).resources.map(
      ({ name, instances }) => `${name} ${instances[0].attributes.triggers_replace.value}`,
    ),
  );
  return LAYERS.length * stages.length - new Set(alive).size;
}

describe('in a generated project', { concurrency: 2, ...needs('terraform') }, () => {
  const verdicts = new Set();

  describe('a batch is refused just where Terraform alone would lose a resource', () => {
    for (const project of fc.sample(projects, { seed: 20_261_224, numRuns: 48 })) {
      test(JSON.stringify({ ...project, spellings: undefined }), async (t) => {
        const world = await build(t, project);
        const { status, screen } = await world.run('terraform deploy --all --each *');
        verdicts.add(status);
        if (status === 0) return assert.equal(countLost(world, project), 0, screen);
        assert.deepEqual([status, world.log()], [77, []], screen);
        await deployByHand(world, project);
        assert.ok(countLost(world, project) > 0, screen);
      });
    }
  });

  after(() => assert.deepEqual([...verdicts].sort(), [0, 77]));
});
