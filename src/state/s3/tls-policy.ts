// Whether a bucket's policy refuses every request that comes without TLS.

import * as v from 'valibot';
import { matchesWildcard } from '../../text/pattern.js';

const texts = v.optional(v.union([v.string(), v.array(v.string())]));
const statementSchema = v.looseObject({
  Sid: v.optional(v.string()),
  Effect: v.string(),
  Principal: v.optional(v.union([v.string(), v.looseObject({ AWS: texts })])),
  Action: texts,
  Resource: texts,
  Condition: v.optional(v.record(v.string(), v.record(v.string(), v.unknown()))),
});
export const policySchema = v.looseObject({ Statement: v.union([v.array(statementSchema), statementSchema]) });

export type Statement = v.InferOutput<typeof statementSchema>;

const WITHOUT_TLS = /^bool(?:ifexists)? aws:securetransport false$/i;
/** AWS advises this exception, since its own services may call without saying that they use TLS. */
const NOT_A_SERVICE = /^bool(?:ifexists)? aws:principalisawsservice false$/i;

const listOf = (value: string | string[] = []): string[] => [value].flat();

/** Each as its operator, key and values. */
function conditionsOf({ Condition = {} }: Statement): string[] {
  return Object.entries(Condition).flatMap(([operator, keys]) =>
    Object.entries(keys).map(([key, values]) => `${operator} ${key} ${values}`),
  );
}

const deniesWithoutTls = (statement: Statement): boolean =>
  statement.Effect === 'Deny' && conditionsOf(statement).some((each) => WITHOUT_TLS.test(each));

/** Any further condition lets some requests through. */
function bindsEverybody(statement: Statement): boolean {
  const { Principal, Action } = statement;
  return (
    listOf(typeof Principal === 'string' ? Principal : Principal?.AWS).includes('*') &&
    listOf(Action).some((action) => /^(?:s3:)?\*$/i.test(action)) &&
    conditionsOf(statement).every((each) => WITHOUT_TLS.test(each) || NOT_A_SERVICE.test(each))
  );
}

export function tlsDemanded(statements: Statement[], bucketArn: string): 'everywhere' | 'in part' | 'nowhere' {
  const denials = statements.filter(deniesWithoutTls);
  const resources = denials.filter(bindsEverybody).flatMap(({ Resource }) => listOf(Resource));
  const coversBucket = resources.some((pattern) => matchesWildcard(pattern, bucketArn));
  const coversObjects = resources.some((pattern) => pattern.endsWith('*') && matchesWildcard(pattern, `${bucketArn}/`));
  if (coversBucket && coversObjects) return 'everywhere';
  return denials.length > 0 ? 'in part' : 'nowhere';
}

export function tlsStatement(others: Statement[], bucketArn: string): Statement {
  let Sid = 'EnforcedTLS';
  while (others.some((each) => each.Sid === Sid)) Sid += 'ByTfauth';
  return {
    Sid,
    Effect: 'Deny',
    Principal: '*',
    Action: 's3:*',
    Resource: [bucketArn, `${bucketArn}/*`],
    Condition: { Bool: { 'aws:SecureTransport': 'false' } },
  };
}
