// Expressions in a backend, which we have to evaluate as OpenTofu does, or not at all.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { readCommand } from '../../../dist/library/src/terraform/cli/command-line.js';
import { observeVariables } from '../../../dist/library/src/terraform/guard/observe-variables.js';
import { needs } from '../../rig/programs.js';
import { createWorld } from '../../rig/world.js';

const DECLARATIONS = `variable "env" { default = "default" }
variable "count_of" { default = 2 }
variable "paths" { default = { default = "a", file = "b", "two words" = "c" } }
locals {
  name   = "#{local.nested.inner}-#{var.env}"
  nested = { inner = "in-#{var.count_of}" }
}`;

/** Here `#{` stands for HCL's dollar and brace. */
const hcl = (text) => text.replaceAll('#{', '${');

describe('OpenTofu and we agree on', { concurrency: 2, ...needs('tofu') }, () => {
  for (const [expression, { files = {}, env = {}, args = [], isKnown = true } = {}] of [
    ['var.env'],
    ['"$#{x}-#{var.env}-#{"#{var.count_of}"}"'],
    ['local.name', { env: { TF_VAR_env: 'variable' } }],
    ['var.paths[var.env]', { env: { TF_VAR_env: 'variable' }, files: { 'terraform.tfvars': 'env = "file"' } }],
    ['var.paths["two words"]'],
    [
      'var.env',
      { files: { 'terraform.tfvars': 'env = "a"', 'z.auto.tfvars.json': '{"env":"z"}', 'b.auto.tfvars': 'env = "b"' } },
    ],
    ['var.env', { files: { f: 'env = "file"' }, args: ['-var', 'env=a=b', '-var-file=f'] }],
    ['var.env', { files: { f: 'env = "file"' }, args: ['-var-file=f', '-var', 'env=a=b'] }],
    ['var.paths.file', { files: { 'x.auto.tfvars': '\uFEFFpaths = {\r\n  file = "crlf" # note\r\n}\r\n' } }],
    ['var.env', { files: { 'override.tf': 'variable "env" { default = "overridden" }' } }],
    ['var.env == "x" ? "a" : "b"', { isKnown: false }],
    ['upper(var.env)', { isKnown: false }],
    ['"%{if var.env == "x"}a%{else}b%{endif}"', { isKnown: false }],
    ['"a #{~ var.env}"', { isKnown: false }],
    ['var.count_of + 1', { isKnown: false }],
    [
      'var.paths.file',
      {
        args: ['-var', 'paths={file="typed"}', '-var-file=t'],
        files: { t: '', 'override.tf': 'variable "paths" { type = map(string) }' },
        isKnown: false,
      },
    ],
  ]) {
    test(`${expression} ${[...Object.keys({ ...files, ...env }), ...args].join(' ')}`, async (t) => {
      const world = await createWorld(t, null);
      world.write('main.tf', hcl(`terraform {\n backend "local" { path = ${expression} }\n}\n${DECLARATIONS}`));
      for (const [path, text] of Object.entries(files)) world.write(path, text);
      const { status, screen } = await world.launch(['tofu', 'init', ...args], { env }).done;
      assert.equal(status, 0, screen);
      const { path } = JSON.parse(world.read('.terraform/terraform.tfstate')).backend.config;
      const { flags } = readCommand(['tofu', 'init', ...args], env);
      const sources = { module: world.project, tofu: true, env, flags, ownFiles: [], files: new Map() };
      assert.deepEqual(observeVariables(sources).backend, isKnown ? { path } : {});
    });
  }
});
