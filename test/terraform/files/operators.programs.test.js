import assert from 'node:assert/strict';
import { test } from 'node:test';
import { evaluateMap, UNKNOWN } from '../../../dist/library/src/terraform/files/expressions.js';
import { parseHcl } from '../../../dist/library/src/terraform/files/hcl.js';
import { compute } from '../../../dist/library/src/terraform/files/operators.js';
import { needs } from '../../rig/programs.js';
import { createWorld } from '../../rig/world.js';

const LOCALS = `env = "Dev"
on = true
nothing = null
ids = { Dev = "a", prod = "b", none = null, alias = local.env }
`;
const KNOWN = [
  'local.on ? "yes" : "no"',
  'local.env == "Dev" ? local.ids.Dev : local.ids.prod',
  'local.env != "Dev" ? "one" : local.on ? "two" : "three"',
  'local.on ? local.nothing == null ? "one" : "two" : "three"',
  '(\n local.env == "prod"\n ? "one"\n : "two"\n)',
  'local.on ? null : "profile"',
  'lower(local.env)',
  'upper(trimspace(" a, b "))',
  'tostring(local.ids[local.env])',
  'coalesce(local.nothing, "", local.env, "last")',
  'lookup(local.ids, "missing", "fallback")',
  'lookup(\n local.ids,\n lower("PROD"),\n "fallback",\n)',
  'try(local.ids.prod, "fallback")',
  'format("%s/%v-%d.tfstate", local.env, local.on, 12)',
  'lookup(merge(local.ids, { prod = "c" }), "prod", "fallback")',
  `"id-\${local.on ? lower(local.env) : "none"}"`,
];
const NOT_KNOWN = [
  'local.on && local.env == "prod" ? "one" : "two"',
  '!local.on ? "one" : "two"',
  '1 + 1 == 2 ? "one" : "two"',
  'try(local.ids.missing, "fallback")',
  'coalesce(trimprefix("ab", "a"), "last")',
  '[for id in local.ids : id if id != null][0]',
  'lower(local.env)[0]',
  'format("%03d", 1)',
  'format("100%%s", local.env)',
  'provider::text::lower("A")',
];

const { attributes: local } = parseHcl(LOCALS);
const ours = (text) => evaluateMap(parseHcl(`it = ${text}`).attributes, { var: {}, local }, compute).it;

test('a setting that is worked out has the value that Terraform gives it', needs('terraform'), async (t) => {
  const world = await createWorld(t, null);
  const values = KNOWN.map((text) => `(${text})`).join(',\n');
  world.write('main.tf', `locals {\n${LOCALS}}\noutput "all" { value = [\n${values}\n] }`);
  const { stdout, stderr } = await world.sh('terraform apply -auto-approve >&2; terraform output -json all');
  assert.deepEqual(KNOWN.map(ours), JSON.parse(stdout || assert.fail(stderr)));
});

test('any other is unknown', () => {
  for (const text of NOT_KNOWN) assert.equal(ours(text), UNKNOWN, text);
});

test('locals that hold each other end', () => {
  const { attributes } = parseHcl('a = { left = local.a, right = local.a }\nb = lower(local.b)');
  assert.equal(evaluateMap({ it: attributes.b }, { var: {}, local: attributes }, compute).it, UNKNOWN);
  assert.ok(evaluateMap({ it: attributes.a }, { var: {}, local: attributes }, compute).it.left);
});
