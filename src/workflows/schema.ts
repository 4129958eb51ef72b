// The keys of workflows and custom commands. One that is not here is refused, since it may change how a step runs.

import * as v from 'valibot';
import { retrySchema } from '../batch/retry.js';
import { flag, listOf, matching, milliseconds, numberLike, oneOf, text } from '../text/setting.js';
import { toolName, versionConstraint } from '../text/tools.js';

/** These change only what Atmos shows, apart from `output: none`. */
const shown = v.optional(v.unknown());
const presentation = {
  description: shown,
  output: shown,
  show: shown,
  viewport: shown,
  title: shown,
  tags: shown,
  labels: shown,
};

const variableName = matching(/^[A-Za-z_]\w*$/, 'a variable name: letters, digits and _');
const variableList = v.array(
  v.pipe(
    v.object({ key: variableName, value: v.optional(v.string()), valueCommand: v.optional(text) }),
    v.check(({ value, valueCommand }) => !(value && valueCommand), 'takes value or valueCommand, not both'),
  ),
);
const variableMap = v.pipe(
  v.record(variableName, v.string()),
  v.transform((map): v.InferOutput<typeof variableList> => Object.entries(map).map(([key, value]) => ({ key, value }))),
);
export const variablesSchema = v.optional(
  v.lazy((value) => (Array.isArray(value) ? variableList : variableMap)),
  [],
);

const place = { identity: v.optional(v.string()), working_directory: v.optional(text), env: variablesSchema };

const dependencies = v.optional(v.object({ tools: v.optional(v.record(toolName, versionConstraint), {}) }), {});

const anyStep = {
  ...presentation,
  ...place,
  name: v.optional(text),
  stack: v.optional(text),
  retry: v.optional(retrySchema),
  when: v.optional(oneOf(['success', 'failure', 'always', 'never', 'ci', 'local']), 'success'),
  timeout: v.optional(milliseconds),
  continue_on_error: v.optional(flag),
  continue: v.optional(oneOf(['always', 'failure', 'never'])),
};

export const COMMAND_TYPES = ['atmos', 'tfauth', 'shell', 'spin'] as const;

export const stepSchema = v.object({
  ...anyStep,
  command: text,
  type: v.optional(oneOf(COMMAND_TYPES)),
});

export const DISPLAY_TYPES = [
  ...['toast', 'markdown', 'log', 'hint', 'alert', 'say', 'stage', 'title', 'style', 'format', 'table', 'pager'],
  ...['linebreak', 'clear'],
];
const LOOKS = `foreground background border border_foreground border_background padding margin width height align bold
  italic underline strikethrough faint markdown voice rate print`;

/** A step that only shows something. */
export const displaySchema = v.object({
  ...anyStep,
  ...(Object.fromEntries(LOOKS.split(/\s+/).map((key) => [key, shown])) as object),
  type: oneOf(DISPLAY_TYPES),
  title: v.optional(v.string()),
  content: v.optional(v.string()),
  level: v.optional(text),
  fields: v.optional(v.record(v.string(), v.string()), {}),
  data: v.optional(v.array(v.record(v.string(), v.string())), []),
  columns: v.optional(listOf(text)),
  count: v.optional(numberLike(/^\d{1,3}$/, 'a whole number below 1000')),
});

/** Its steps are checked one by one. */
export const workflowSchema = v.object({
  ...presentation,
  ...place,
  description: v.optional(v.string()),
  type: shown,
  dependencies,
  stack: v.optional(text),
  steps: v.pipe(v.array(v.unknown()), v.minLength(1, 'must have at least one step')),
});

const parameter = {
  name: matching(/^\w[\w-]*$/, 'letters, digits, _ and -'),
  description: v.optional(v.string()),
  required: v.optional(flag),
  default: v.optional(v.string()),
  values: v.optional(listOf(v.string())),
  type: v.optional(text),
};

export const commandSchema = v.object({
  ...presentation,
  ...place,
  name: matching(/^\w[\w.:-]*(?: \w[\w.:-]*)*$/, 'one or more words'),
  description: v.optional(v.string()),
  dependencies,
  aliases: v.optional(listOf(text), []),
  internal: v.optional(flag),
  verbose: v.optional(flag),
  arguments: v.optional(v.array(v.object(parameter)), []),
  flags: v.optional(
    v.array(
      v.object({
        ...parameter,
        shorthand: v.optional(matching(/^[A-Za-z\d]$/, 'one letter')),
        usage: v.optional(v.string()),
        semantic_type: v.optional(text),
      }),
    ),
    [],
  ),
  component_config: v.optional(v.object({ component: text, stack: text })),
  component: v.optional(v.object({ type: text, base_path: v.optional(text) })),
  steps: v.optional(v.array(v.unknown()), []),
  commands: v.optional(v.array(v.unknown())),
});

export type Variable = v.InferOutput<typeof variableList>[number];
export type StepSettings = v.InferOutput<typeof stepSchema>;
export type DisplaySettings = v.InferOutput<typeof displaySchema>;
export type WorkflowSettings = v.InferOutput<typeof workflowSchema>;
export type CommandSettings = v.InferOutput<typeof commandSchema>;
