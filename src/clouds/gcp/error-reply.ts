import * as v from 'valibot';
import type { HttpResponse } from '../../network/http.js';
import { checkReply, jsonOf } from '../../network/reply.js';

const errorReply = v.object({
  error: v.union([v.string(), v.object({ status: v.optional(v.string(), ''), message: v.string() })]),
  error_description: v.optional(v.string()),
  error_subtype: v.optional(v.string()),
});

/** Google's own reason for an error reply. Throws if the reply is not Google's. */
export function reasonOf({ body }: HttpResponse, host: string): string {
  const { error, error_description, error_subtype } = checkReply(errorReply, jsonOf(body), host);
  const parts = typeof error === 'string' ? [error, error_subtype, error_description] : [error.status, error.message];
  return parts.filter(Boolean).join(': ');
}

/** The next step for a refusal that no role on the resource would mend. */
export function setupHint(reason: string): string | undefined {
  const [, api, project] = /\/apis\/api\/([\w.-]+)\/overview\?project=([\w-]+)/.exec(reason) ?? [];
  if (api) return `Turn that API on, with: gcloud services enable ${api} --project ${project}`;
  if (/serviceusage\.(?:services\.use|serviceUsageConsumer)|requires a quota project/.test(reason)) {
    return 'Choose a quota project that you may use, with: gcloud auth application-default set-quota-project PROJECT';
  }
  return /insufficient authentication scopes/.test(reason)
    ? 'Give the hop before it the scope cloud-platform.'
    : undefined;
}
