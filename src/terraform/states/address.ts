// Where a backend keeps the state of one workspace, as the backends' source has it. It looks nothing up.
import { posix } from 'node:path';
import { markOf } from '../../system/digest.js';
import { type BackendReader, readerOf, type StateQuery } from './backend-reader.js';
import {
  azureServer,
  consulServer,
  httpServer,
  kubernetesServer,
  postgresServer,
  type Server,
  s3Server,
} from './servers.js';

export interface Address {
  /** For people. It holds no URL and no connection string, since those may hold a password. */
  text: string;
  /** The state's name within its bucket, container or server. */
  key: string;
  /** The same for every spelling of one place on a server. */
  place: string;
  server: Server;
}

export interface UnknownAddress {
  /** The reason. */
  unknown: string;
  /** Whether it depends on what somebody gives `init`, as it does with `backend "s3" {}`. */
  isLeftToInit?: boolean;
}

export const isKnown = (address: Address | UnknownAddress): address is Address => !('unknown' in address);

const ONE_SERVER: Server = { name: '', isCertain: true };

/** As Go's `path.Join`. */
const joined = (...steps: string[]): string => posix.join(...steps).replace(/\/$/, '');

/** Under a workspace's prefix a key such as `./x` loses its dot, so both spellings always count as one place. */
function inBucket(bucket: string, key: string, server = ONE_SERVER): Address {
  const text = `${bucket}/${key}${server.shown ? ` at ${server.shown}` : ''}`;
  return { text, key, place: `${bucket}/${joined(key)}`, server };
}

function onServer(type: string, key: string, server: Server): Address {
  return { text: `${type}://#${markOf(server.name)}/${key}`, key, place: `${type}://${key}`, server };
}

function underPrefix(read: BackendReader, prefix: string, key: string): string {
  const workspace = read.workspace();
  return workspace === 'default' ? key : joined(prefix, workspace, key);
}

function withSuffix(read: BackendReader, name: string, joint: string): string {
  const workspace = read.workspace();
  return workspace === 'default' ? name : name + joint + workspace;
}

function inFolderOfWorkspace(read: BackendReader, prefix: string): string {
  const workspace = read.workspace();
  return joined(prefix, workspace === 'default' ? '' : workspace, read.optional('key') || 'terraform.tfstate');
}

function local(read: BackendReader): Address {
  const workspace = read.workspace();
  const written =
    workspace === 'default'
      ? read.optional('path') || 'terraform.tfstate'
      : joined(read.optional('workspace_dir') || 'terraform.tfstate.d', workspace, 'terraform.tfstate');
  const path = read.realPath(read.stateFile ?? written);
  return { text: path, key: path, place: path, server: ONE_SERVER };
}

/** `cloud` and `remote` reach the same workspaces. Without a name in the block, neither has one called `default`. */
function hosted(read: BackendReader, host: string | undefined, organization: string): Address {
  const prefix = read.optional('workspaces.prefix') ?? '';
  const chosen = read.optional('workspaces.name') || read.namedWorkspace();
  const key = chosen.startsWith(prefix) ? chosen : prefix + chosen;
  const hostname = (host || 'app.terraform.io').toLowerCase().replace(/:443$/, '');
  return inBucket(`cloud://${hostname}/${organization}`, key);
}

function postgres(read: BackendReader): Address {
  const schema = read.optional('schema_name', 'PG_SCHEMA_NAME') || 'terraform_remote_state';
  const table = read.optional('table_name', 'PG_TABLE_NAME') || 'states';
  return onServer('pg', `${schema}/${table}/${read.workspace()}`, postgresServer(read));
}

function kubernetes(read: BackendReader): Address {
  const namespace = read.optional('namespace', 'KUBE_NAMESPACE') || 'default';
  const secret = `tfstate-${read.workspace()}-${read.required('secret_suffix')}`;
  return onServer('kubernetes', `${namespace}/${secret}`, kubernetesServer(read));
}

const LOCATORS: Record<string, (read: BackendReader) => Address> = {
  local,
  s3: (read) =>
    inBucket(
      `s3://${read.required('bucket')}`,
      underPrefix(read, read.optional('workspace_key_prefix') ?? 'env:', read.required('key')),
      s3Server(read),
    ),
  gcs: (read) =>
    inBucket(
      `gs://${read.required('bucket')}`,
      joined((read.optional('prefix') ?? '').replace(/^\/+/, ''), `${read.workspace()}.tfstate`),
    ),
  azurerm: (read) =>
    inBucket(
      `azurerm://${read.required('storage_account_name')}/${read.required('container_name')}`,
      withSuffix(read, read.required('key'), 'env:'),
      azureServer(read),
    ),
  cloud: (read) =>
    hosted(
      read,
      read.optional('hostname', 'TF_CLOUD_HOSTNAME'),
      read.required('organization', 'TF_CLOUD_ORGANIZATION'),
    ),
  remote: (read) => hosted(read, read.optional('hostname'), read.required('organization')),
  http: (read) => onServer('http', '', httpServer(read)),
  consul: (read) => onServer('consul', withSuffix(read, read.required('path'), '-env:'), consulServer(read)),
  pg: postgres,
  kubernetes,
  oss: (read) =>
    inBucket(
      `oss://${read.required('bucket')}`,
      inFolderOfWorkspace(read, (read.optional('prefix') ?? 'env:').replace(/^\/+/, '')),
    ),
  cos: (read) => inBucket(`cos://${read.required('bucket')}`, inFolderOfWorkspace(read, read.optional('prefix') ?? '')),
  oci: (read) =>
    inBucket(
      `oci://${read.required('namespace')}/${read.required('bucket')}`,
      underPrefix(
        read,
        read.optional('workspace_key_prefix') ?? 'tf-state-env',
        read.optional('key') || 'terraform.tfstate',
      ),
    ),
};

export function addressOf(query: StateQuery): Address | UnknownAddress {
  const { type } = query.backend;
  const locate = Object.hasOwn(LOCATORS, type) ? LOCATORS[type] : undefined;
  if (!locate) return { unknown: `tfauth does not know the backend ${type}` };
  const read = readerOf(query);
  const address = locate(read);
  const { reasons, missing } = read.gaps;
  if (reasons[0]) return { unknown: reasons[0] };
  if (missing.length === 0) return address;
  return { unknown: `nothing gives the ${type} backend its ${missing.join(' and ')}`, isLeftToInit: true };
}

/** Undefined where that cannot be known. */
export function isSameAddress(left: Address, right: Address): boolean | undefined {
  if (left.place !== right.place) return false;
  if (left.server.name === right.server.name) return true;
  return left.server.isCertain && right.server.isCertain ? false : undefined;
}
