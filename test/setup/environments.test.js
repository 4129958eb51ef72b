import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { findProject } from '../../dist/library/src/setup/init/environments.js';
import { createWorld } from '../rig/world.js';

const MODULE = 'terraform {\nbackend "s3" {}\n}\nvariable "stage" {}\nvariable "bucket" {}\nvariable "region" {}\n';
const VARIABLES = 'stage = "dev"\n';
const BACKEND = 'bucket = "state"\nkey = "dev"\nregion = "us-east-1"\nuse_lockfile = true\n';

async function environmentsIn(t, files) {
  const world = await createWorld(t, null);
  for (const [path, text] of Object.entries(files)) world.write(path, text);
  return Object.fromEntries(findProject(world.project).environments);
}

describe('the environments that init finds', { concurrency: 2 }, () => {
  for (const path of [
    'dev.tfvars',
    'env/dev.tfvars',
    'env/dev/app.tfvars',
    'env/dev/terraform.tfvars',
    'env_dev/main.tfvars',
    'terraform.dev.tfvars',
    'config/dev.tfvars.json',
  ]) {
    test(`have the variables in ${path}`, async (t) => {
      const text = path.endsWith('.json') ? '{"stage": "dev"}' : VARIABLES;
      assert.deepEqual(await environmentsIn(t, { 'main.tf': MODULE, [path]: text }), { dev: { var_files: [path] } });
    });
  }

  for (const path of [
    'env/dev-backend.tfvars',
    'env/backend-dev.hcl',
    'env/dev/backend.tfvars',
    'env/dev/state.tfvars',
    'env_dev/backend.conf',
    'backends/dev.tfbackend',
    'backends/dev.tfvars',
    'dev.backend',
    'dev.s3.tfbackend',
  ]) {
    test(`have the backend in ${path}`, async (t) => {
      assert.deepEqual(await environmentsIn(t, { 'main.tf': MODULE, [path]: BACKEND }), {
        dev: { backend_config: [path] },
      });
    });
  }

  for (const [what, files, expected] of [
    [
      'variables that have a backend’s names',
      { 'main.tf': MODULE, 'dev.tfvars': 'bucket = "data"\nregion = "x"' },
      { dev: { var_files: ['dev.tfvars'] } },
    ],
    [
      'names that are not the usual ones',
      {
        'main.tf': MODULE,
        'env/blue.tfvars': VARIABLES,
        'env/green/a.tfvars': VARIABLES,
        'env_red/a.tfvars': VARIABLES,
      },
      {
        blue: { var_files: ['env/blue.tfvars'] },
        green: { var_files: ['env/green/a.tfvars'] },
        red: { var_files: ['env_red/a.tfvars'] },
      },
    ],
    [
      'one stage in two regions',
      { 'main.tf': MODULE, 'eu/dev.tfvars': VARIABLES, 'us/dev.tfvars': VARIABLES },
      { 'eu-dev': { var_files: ['eu/dev.tfvars'] }, 'us-dev': { var_files: ['us/dev.tfvars'] } },
    ],
    [
      'files that are nobody’s',
      {
        'main.tf': MODULE,
        'terraform.tfvars': VARIABLES,
        'dev.auto.tfvars': VARIABLES,
        'env/common.tfvars': VARIABLES,
        'examples/dev.tfvars': VARIABLES,
        'scripts/a.tfvars': VARIABLES,
        'backend.hcl': BACKEND,
        'dev.json': '{"name": "x"}',
      },
      {},
    ],
    [
      'files in each layer, of which one lacks one',
      {
        'net/main.tf': MODULE,
        'app/main.tf': MODULE,
        'net/env/dev.tfvars': VARIABLES,
        'net/dev.backend': BACKEND,
        'app/dev.backend': BACKEND,
      },
      {
        dev: {
          backend_config: ['{module}/dev.backend'],
          var_files: [{ file: '{module}/env/dev.tfvars', optional: true }],
        },
      },
    ],
    [
      'files that are named after layers',
      {
        'net/main.tf': MODULE,
        'app/main.tf': MODULE,
        'env/dev/net.tfvars': VARIABLES,
        'env/dev/app.tfvars': VARIABLES,
        'backends/net-dev.hcl': BACKEND,
        'backends/app-dev.hcl': BACKEND,
      },
      { dev: { backend_config: ['backends/{layer}-dev.hcl'], var_files: ['env/dev/{layer}.tfvars'] } },
    ],
    [
      'a folder for each, with a backend file in it',
      {
        'envs/blue/app/main.tf': MODULE,
        'envs/blue/app/backend.hcl': BACKEND,
        'env_prod/main.tf': MODULE,
        'env_prod/terraform.tfvars': VARIABLES,
      },
      {
        blue: { folders: ['envs/blue/**'], backend_config: ['{module}/backend.hcl'] },
        prod: { folders: ['env_prod/**'] },
      },
    ],
    [
      'a folder for each in every layer',
      { 'app/dev/main.tf': MODULE, 'net/dev/main.tf': MODULE },
      { dev: { folders: ['app/dev/**', 'net/dev/**'] } },
    ],
    [
      'a workspace that is selected in a layer',
      { 'net/main.tf': MODULE, 'net/.terraform/environment': 'dev' },
      { dev: { workspace: 'dev' } },
    ],
  ]) {
    test(`are right for ${what}`, async (t) => {
      assert.deepEqual(await environmentsIn(t, files), expected);
    });
  }
});
