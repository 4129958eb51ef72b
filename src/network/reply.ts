import * as v from 'valibot';
import { TfauthError } from '../errors.js';

/** Checks a service's reply. The error names the field and never quotes the reply, which may hold secrets. */
export function checkReply<Output>(schema: v.GenericSchema<unknown, Output>, reply: unknown, service: string): Output {
  const result = v.safeParse(schema, reply);
  if (result.success) return result.output;
  const field = v.getDotPath(result.issues[0]);
  throw unexpectedReply(service, field ? `it has no valid ${field}` : undefined);
}

/** Undefined where the body is not JSON, which `checkReply` then reports. */
export function jsonOf(body: Buffer | string): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}

export function unexpectedReply(service: string, detail?: string): TfauthError {
  return new TfauthError('unreachable', `${service} sent a reply that cannot be read${detail ? ` (${detail})` : ''}`, {
    hint: 'Check whether a proxy or a captive portal is answering in its place, then try again.',
  });
}
