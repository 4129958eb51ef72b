import * as v from 'valibot';
import { listOf, matching } from '../../text/setting.js';

export const projectId = matching(/^(?:[a-z\d.-]+:)?[a-z\d][a-z\d-]*$/, 'a project id such as acme-prod');
export const location = matching(/^[a-z][a-z\d-]*$/, 'a region or zone such as us-central1');
export const serviceAccount = matching(/^[\w.+-]+@[\w.-]+$/, "a service account's email address");

export const CLOUD_PLATFORM = 'https://www.googleapis.com/auth/cloud-platform';

/** The second lets Terraform's google_client_openid_userinfo work. */
export const scopes = v.optional(
  v.pipe(listOf(matching(/^\S+$/, 'one OAuth scope')), v.minLength(1, 'must have at least one scope')),
  [CLOUD_PLATFORM, 'https://www.googleapis.com/auth/userinfo.email'],
);

export const providerSettings = { project_id: v.optional(projectId), region: v.optional(location), scopes };
