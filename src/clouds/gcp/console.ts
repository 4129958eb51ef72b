import type { GcpCredentials } from '../../credentials.js';
import type { ConsoleLink, ConsoleRequest } from '../cloud.js';
import { pageOf } from '../console-page.js';

const CONSOLE = 'https://console.cloud.google.com';
const PAGES = {
  home: 'home/dashboard',
  artifacts: 'artifacts',
  bigquery: 'bigquery',
  billing: 'billing',
  compute: 'compute/instances',
  functions: 'functions/list',
  gke: 'kubernetes/list',
  iam: 'iam-admin/iam',
  kubernetes: 'kubernetes/list',
  logs: 'logs/query',
  monitoring: 'monitoring',
  pubsub: 'cloudpubsub',
  run: 'run',
  secrets: 'security/secret-manager',
  sql: 'sql/instances',
  storage: 'storage/browser',
  vpc: 'networking/networks/list',
};

/** A token cannot sign a browser in, so this only chooses among the browser's own accounts. */
export function consoleLink(
  { projectId, principal = '' }: GcpCredentials,
  { destination = 'home' }: ConsoleRequest,
): ConsoleLink {
  const url = new URL(typeof destination === 'string' ? pageOf(destination, PAGES) : destination, CONSOLE);
  const isPerson = /^[^:]+@/.test(principal) && !principal.endsWith('.gserviceaccount.com');
  for (const [key, value] of Object.entries({ project: projectId, authuser: isPerson && principal })) {
    if (value && url.origin === CONSOLE && !url.searchParams.has(key)) url.searchParams.set(key, value);
  }
  return { url: url.href, secret: false };
}
