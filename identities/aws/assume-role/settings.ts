import * as v from 'valibot';
import { mfaSerial } from '../../../src/clouds/aws/mfa.js';
import { endpointSpec, region, roleArn } from '../../../src/clouds/aws/settings.js';
import { setting } from '../../../src/plugin.js';

const duration = v.optional(setting.durationWithin('15m', '12h'));
const sessionName = setting.matching(/^[\w+=,.@-]{2,64}$/, '2 to 64 letters, digits or characters of _+=,.@-');
const policyArn = setting.matching(/^arn:aws[a-z-]*:iam::(?:\d{12}|aws):policy\/\S+$/, 'a policy ARN');

function isJsonObject(text: string): boolean {
  try {
    return text.trimStart().startsWith('{') && Boolean(JSON.parse(text));
  } catch {
    return false;
  }
}

/** JSON text, or the same document written as YAML. */
const policy = v.pipe(
  v.union([v.string(), v.record(v.string(), v.unknown())], 'must be a policy document'),
  v.transform((document) => (typeof document === 'string' ? document : JSON.stringify(document))),
  v.check(isJsonObject, 'must be a JSON policy document'),
  v.transform((document) => JSON.stringify(JSON.parse(document))),
  v.maxLength(2048, 'is longer than the 2,048 characters that STS allows'),
);

export const settings = v.object({
  principal: v.object({
    assume_role: roleArn,
    region: v.optional(region),
    session_name: v.optional(sessionName),
    duration,
    external_id: v.optional(setting.matching(/^[\w+=,.@:/-]{2,1224}$/, '2 to 1,224 letters, digits or _+=,.@:/-')),
    source_identity: v.optional(sessionName),
    session_tags: v.optional(setting.pairs(setting.matching(/^.{1,128}$/, 'at most 128 characters'))),
    policy: v.optional(policy),
    policy_arns: v.optional(v.pipe(setting.listOf(policyArn), v.maxLength(10, 'must have at most 10 items'))),
    mfa_arn: v.optional(mfaSerial),
    mfa_process: v.optional(setting.text),
  }),
  session: v.optional(v.object({ duration: v.optional(setting.durationWithin('15m', '36h')) }), {}),
  spec: endpointSpec,
});

export type Settings = v.InferOutput<typeof settings>;
