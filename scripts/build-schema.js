// The JSON Schema for editors, from the schemas that validate. It gives shapes and names only: any value may be an
// `!env` tag, and any key may be left to another layer.

import { writeFileSync } from 'node:fs';
import { toJsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { globalSchema, identitySchema, integrationSchema, providerSchema } from '../dist/library/src/config/schema.js';
import { integrationKinds } from '../dist/library/src/integrations/kinds/index.js';
import { builtInPlugins, loadKinds } from '../dist/library/src/resolver/registry.js';
import {
  commandSchema,
  displaySchema,
  stepSchema,
  variablesSchema,
  workflowSchema,
} from '../dist/library/src/workflows/schema.js';

const SCALAR = { type: ['string', 'number', 'boolean', 'null'] };
const TEXTS = { type: ['array', 'string', 'null'] };

function overrideSchema({ valibotSchema: schema, jsonSchema: { properties, additionalProperties, items } }) {
  if (schema.type === 'lazy') return { anyOf: [[], {}, ''].map((sample) => convert(schema.getter(sample))) };
  return {
    string: { ...SCALAR },
    // A single item stands for a list of one.
    array: { type: ['array', 'string', 'null'], items },
    record: { type: ['object', 'null'], additionalProperties },
    object: { type: ['object', 'null'], properties, additionalProperties: false },
  }[schema.type];
}

function overrideAction({ valibotAction: { type, message }, jsonSchema: { pattern: _, ...rest } }) {
  return type === 'regex' ? { ...rest, description: message.replace('must be ', '') } : undefined;
}

function convert(schema) {
  const options = { errorMode: 'ignore', ignoreActions: ['max_length'], overrideSchema, overrideAction };
  const { $schema: _, $defs, definitions, ...converted } = toJsonSchema(schema, options);
  return converted;
}

/** An entry's keys are those of its kind together with those that every entry has. */
function merged(left, right) {
  if (!left?.properties || !right?.properties) return right ?? left;
  const keys = Object.keys({ ...left.properties, ...right.properties });
  return {
    ...left,
    properties: Object.fromEntries(keys.map((key) => [key, merged(left.properties[key], right.properties[key])])),
  };
}

function section(commonSchema, plugins, settingsOf = ({ settings }) => settings) {
  const common = convert(commonSchema);
  const kind = { type: 'string', examples: plugins.map((plugin) => plugin.kind) };
  const allOf = plugins.map((plugin) => ({
    if: { type: 'object', properties: { kind: { const: plugin.kind } }, required: ['kind'] },
    // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword.
    then: merged(common, convert(settingsOf(plugin))),
  }));
  const { spec: _, principal, ...properties } = common.properties;
  return {
    type: ['object', 'null'],
    additionalProperties: { type: ['object', 'null'], properties: { ...properties, kind }, allOf },
  };
}

const plugins = await builtInPlugins();
const auth = convert(globalSchema);
Object.assign(auth.properties, {
  providers: section(providerSchema, plugins.providers),
  identities: section(identitySchema, plugins.identities),
  integrations: section(integrationSchema, await loadKinds(integrationKinds), ({ settings }) =>
    v.object({ spec: settings }),
  ),
});
const profiles = { type: 'object', properties: { base_path: SCALAR, default: TEXTS } };
const steps = [SCALAR, convert(stepSchema), convert(displaySchema)];
const withSteps = (schema, more) => ({
  ...schema,
  properties: { ...schema.properties, steps: { type: 'array', items: { anyOf: steps } }, ...more },
});
const commands = { type: ['array', 'null'], items: { $ref: '#/definitions/command' } };
const command = withSteps(convert(commandSchema), { commands });
const workflows = {
  type: ['object', 'null'],
  properties: { base_path: SCALAR, list: {} },
  additionalProperties: withSteps(convert(workflowSchema)),
};
const order = { depends_on: { type: ['object', 'null'], additionalProperties: TEXTS }, exclude: TEXTS };
const program = (more) => ({ type: 'object', properties: { base_path: SCALAR, command: SCALAR, ...order, ...more } });
const scalars = (names) => Object.fromEntries(names.split(' ').map((name) => [name, SCALAR]));
const mapOf = (properties) => ({ type: ['object', 'null'], properties });
const ofTerraform = {
  ...scalars('plugin_cache auto_generate_backend_file init_run_reconfigure apply_auto_approve workspaces_enabled'),
  workspace: mapOf(scalars('prefix_separator')),
};
const ofHelmfile = scalars(
  'use_eks kubeconfig_path cluster_name cluster_name_template cluster_name_pattern helm_aws_profile_pattern',
);
const components = { type: 'object', properties: { terraform: program(ofTerraform), helmfile: program(ofHelmfile) } };
const stacks = mapOf({
  ...scalars('base_path name_template name_pattern'),
  engine: { ...SCALAR, examples: ['tfauth', 'atmos'] },
  included_paths: TEXTS,
  excluded_paths: TEXTS,
  inherit: mapOf(scalars('metadata source')),
});
const templates = mapOf({
  settings: mapOf({
    ...scalars('enabled evaluations ignore_missing_template_values'),
    delimiters: TEXTS,
    env: mapOf({}),
  }),
});
const schema = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'tfauth.yaml',
  type: 'object',
  properties: {
    import: TEXTS,
    plugins: TEXTS,
    profiles,
    auth,
    base_path: SCALAR,
    components,
    stacks,
    settings: mapOf({ list_merge_strategy: { ...SCALAR, examples: ['replace', 'append', 'merge'] } }),
    templates,
    workflows,
    commands,
    env: convert(variablesSchema),
  },
  definitions: { command },
};
writeFileSync('dist/tfauth.schema.json', JSON.stringify(schema));
