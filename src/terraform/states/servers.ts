// Which server a backend talks to, for those in which one name can stand on several.
import { partitionOfRegion } from '../../clouds/aws/partition.js';
import type { BackendReader } from './backend-reader.js';

export interface Server {
  /** Without a user or a password, so that a reader and an admin name it alike. */
  name: string;
  /** Whether a server of another name is certain to hold other states. */
  isCertain: boolean;
  shown?: string;
}

const LOOPBACK = /^(?:localhost|\[::1\])(?=:|$)/;
const POSTGRES_PAIR = /\b(\w+)\s*=\s*(?:'([^'\\]*(?:\\.[^'\\]*)*)'|(\S*))/g;

function urlOf(read: BackendReader, key: string, text: string): URL | undefined {
  const withScheme = text.includes('://') ? text : `https://${text}`;
  if (URL.canParse(withScheme)) return new URL(withScheme);
  if (text) read.gaps.reasons.push(`the ${read.backend.type} backend's ${key} is not a URL`);
  return undefined;
}

const hostOf = (url: URL | undefined): string => (url?.host ?? '').replace(LOOPBACK, '127.0.0.1');

/** A bucket's name is unique within a partition of AWS, and within any other service that speaks S3. */
export function s3Server(read: BackendReader): Server {
  const endpoint =
    read.optional('endpoints.s3') ||
    read.optional('endpoint', 'AWS_ENDPOINT_URL_S3', 'AWS_S3_ENDPOINT', 'AWS_ENDPOINT_URL');
  const host = endpoint && hostOf(urlOf(read, 'endpoint', endpoint));
  const { region } = read.backend.settings;
  const { name, suffix } = partitionOfRegion(region ?? '');
  if (host && !host.endsWith(`.${suffix}`)) return { name: host, isCertain: true, shown: host };
  return { name, isCertain: Boolean(region) };
}

/** A storage account's name is unique within one of Azure's clouds. */
export function azureServer({ backend: { settings } }: BackendReader): Server {
  return { name: settings.environment || 'public', isCertain: Boolean(settings.environment) };
}

/** The URL is all that names a state. */
export function httpServer(read: BackendReader): Server {
  const url = urlOf(read, 'address', read.required('address', 'TF_HTTP_ADDRESS'));
  return { name: `${hostOf(url)}${url?.pathname}${url?.search}`, isCertain: true };
}

/** Two agents may belong to one cluster. */
export function consulServer(read: BackendReader): Server {
  const agent = hostOf(urlOf(read, 'address', read.optional('address', 'CONSUL_HTTP_ADDR') || '127.0.0.1:8500'));
  return { name: `${agent} ${read.optional('datacenter') ?? ''}`, isCertain: false };
}

/** A connection string is a URL, or pairs such as `host=db`. */
function connectionOf(read: BackendReader): Record<string, string | undefined> {
  const text = read.optional('conn_str', 'PG_CONN_STR') ?? '';
  if (!/^postgres(?:ql)?:\/\//.test(text))
    return Object.fromEntries(
      [...text.matchAll(POSTGRES_PAIR)].map(([, key, quoted, plain]) => [key, quoted ?? plain]),
    );
  const url = urlOf(read, 'conn_str', text);
  const query = Object.fromEntries(url?.searchParams ?? []);
  return { host: url?.hostname, port: url?.port, dbname: url?.pathname.slice(1), user: url?.username, ...query };
}

export function postgresServer(read: BackendReader): Server {
  const { PGHOST, PGPORT, PGDATABASE, PGUSER } = read.env;
  const { host, port, dbname, user } = connectionOf(read);
  const machine = (host || PGHOST || 'localhost').toLowerCase().replace(LOOPBACK, '127.0.0.1');
  const database = dbname || PGDATABASE || user || PGUSER;
  return { name: `${machine}:${port || PGPORT || 5432}/${database ?? ''}`, isCertain: Boolean(database) };
}

/** Without a host, a kubeconfig decides. Unless the backend names one, that is the identity's own. */
export function kubernetesServer(read: BackendReader): Server {
  const host = read.optional('host', 'KUBE_HOST');
  if (host) return { name: hostOf(urlOf(read, 'host', host)), isCertain: true };
  const path = read.optional('config_path');
  const file = path?.startsWith('~') ? path : path && read.realPath(path);
  return { name: `${file || read.identity} ${read.optional('config_context', 'KUBE_CTX') ?? ''}`, isCertain: false };
}
