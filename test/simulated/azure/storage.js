// Resource Manager's side of storage: groups, accounts, containers and role assignments.

import { json } from '../replies.js';
import { SUBSCRIPTION } from './index.js';

const BLOB_DATA_CONTRIBUTOR = 'ba92f5b4-2d11-453d-a403-e96b0029c9fe';
const ACCOUNT = 'Microsoft.Storage/storageAccounts';

/** `earlier` are its versions, snapshots and soft-deleted blobs, from the oldest on. */
const newContainer = () => ({ blobs: new Map(), earlier: [], publicAccess: 'None' });

export function serveStorageAccounts(cloud, azure) {
  const groups = new Map();
  /** By name. One of another subscription is a stranger's, and lets everybody in. */
  azure.accounts = new Map();
  /** How many requests it takes until a new account, and a new role, work. */
  azure.delays = { account: 2, role: 2 };
  /** Whether the subscription has registered Microsoft.Storage, which a new one has not. */
  azure.hasStorage = true;
  azure.createAccount = (
    name,
    { subscription = SUBSCRIPTION, group = 'state', containers = [], service = {}, pending = 0, ...resource } = {},
  ) => {
    const id = `/subscriptions/${subscription}/resourceGroups/${group}/providers/${ACCOUNT}/${name}`;
    const all = new Map(containers.map((each) => [each, { ...newContainer(), open: true }]));
    return azure.accounts
      .set(name, {
        resource: { id, name, location: 'westeurope', properties: {}, ...resource },
        containers: all,
        /** By kind, the names of what is soft-deleted. */
        deleted: { containers: [], shares: [] },
        service,
        pending,
      })
      .get(name);
  };

  const demand = (type, { method }) => {
    const action = `${type}/${{ GET: 'read', DELETE: 'delete', POST: 'action' }[method] ?? 'write'}`;
    cloud.demand(action, () =>
      azure.deny(
        403,
        'AuthorizationFailed',
        `The client does not have authorization to perform action '${action}' over scope`,
      ),
    );
  };
  const shown = (account) => ({
    ...account.resource,
    properties: { ...account.resource.properties, provisioningState: account.pending-- > 0 ? 'Creating' : 'Succeeded' },
  });
  const route = (pattern, handle) => azure.routes.push([new RegExp(`^${pattern}$`), handle]);
  const IN_GROUP = `/resourceGroups/([^/]+)/providers/${ACCOUNT}/(\\w+)`;

  function accountAt({ path }, name, mustBeReady = true) {
    const account = azure.accounts.get(name);
    if (!account || !path.startsWith(account.resource.id)) azure.deny(404, 'ResourceNotFound', name);
    if (mustBeReady && account.pending-- > 0) azure.deny(409, 'StorageAccountIsNotProvisioned', name);
    return account;
  }

  function create(request, group, name) {
    if (!azure.hasStorage) azure.deny(409, 'MissingSubscriptionRegistration', 'Microsoft.Storage');
    if (!groups.has(group)) azure.deny(404, 'ResourceGroupNotFound', group);
    const known = azure.accounts.get(name);
    if (known && known.resource.id !== request.path) azure.deny(409, 'StorageAccountAlreadyTaken', name);
    if (known && known.pending-- > 0) azure.deny(409, 'StorageAccountOperationInProgress', name);
    if (known) return json(Object.assign(known.resource, request.json()));
    const subscription = request.path.split('/')[2];
    azure.createAccount(name, { ...request.json(), subscription, group, pending: azure.delays.account });
    return {
      status: 202,
      headers: { location: `https://${request.host}/subscriptions/${subscription}/operations/${name}?api-version=1` },
    };
  }

  route('/operations/(\\w+)', (_, [, name]) =>
    azure.accounts.get(name).pending-- > 0 ? { status: 202 } : json(shown(azure.accounts.get(name))),
  );
  route('/resourceGroups/([^/]+)', (request, [, group]) => {
    demand('Microsoft.Resources/subscriptions/resourceGroups', request);
    if (request.method === 'PUT') groups.set(group, request.json());
    return json(groups.get(group) ?? azure.deny(404, 'ResourceGroupNotFound', group));
  });
  route('/providers/Microsoft.Storage/checkNameAvailability', (request) => {
    demand('Microsoft.Storage/checkNameAvailability', { method: 'GET' });
    if (!azure.hasStorage) azure.deny(404, 'SubscriptionNotFound', 'Subscription was not found.');
    return json({ nameAvailable: !azure.accounts.has(request.json().name) });
  });
  route(`/providers/${ACCOUNT}`, ({ path }) =>
    json({
      value: [...azure.accounts.values()]
        .map(({ resource }) => resource)
        .filter(({ id }) => id.startsWith(path.split('/providers')[0])),
    }),
  );
  route(IN_GROUP, (request, [, group, name]) => {
    demand(ACCOUNT, request);
    if (request.method === 'PUT') return create(request, group, name);
    const account = accountAt(request, name, request.method !== 'GET');
    if (request.method === 'DELETE') return azure.accounts.delete(name) && { status: 200 };
    const { properties, ...rest } = request.method === 'PATCH' ? request.json() : {};
    Object.assign(Object.assign(account.resource, rest).properties, properties);
    return json(shown(account));
  });
  route(`${IN_GROUP}/ListAccountSas`, (request, [, , name]) => {
    const account = accountAt(request, name);
    account.signature = cloud.secret();
    return json({ accountSasToken: `sp=${request.json().signedPermission}&sig=${account.signature}` });
  });
  route(`${IN_GROUP}/blobServices/default`, (request, [, , name]) => {
    demand(`${ACCOUNT}/blobServices`, request);
    const account = accountAt(request, name);
    const service = request.method === 'PUT' ? request.json().properties : account.service;
    if (
      service.isVersioningEnabled &&
      (account.resource.properties.isHnsEnabled || account.resource.kind === 'Storage')
    )
      azure.deny(400, 'FeatureNotSupportedForAccount', 'Versioning is not supported for the account.');
    account.service = service;
    return json({ properties: account.service });
  });
  route(`${IN_GROUP}/\\w+Services/default/(\\w+)`, (request, [, , name, kind]) => {
    const account = accountAt(request, name);
    const asksForDeleted = request.query[kind === 'shares' ? '$expand' : '$include'] === 'deleted';
    const live = [...(account[kind]?.keys() ?? [])].map((each) => ({ name: each, properties: {} }));
    const deleted = (asksForDeleted && account.deleted[kind]) || [];
    return json({ value: [...live, ...deleted.map((each) => ({ name: each, properties: { deleted: true } }))] });
  });
  route(`${IN_GROUP}/blobServices/default/containers/([\\w-]+)`, (request, [, , name, key]) => {
    demand(`${ACCOUNT}/blobServices/containers`, request);
    const { containers, deleted, service } = accountAt(request, name);
    if (request.method === 'PUT' && !containers.has(key)) containers.set(key, newContainer());
    const container = containers.get(key) ?? azure.deny(404, 'ContainerNotFound', key);
    if (request.method === 'PATCH') container.publicAccess = request.json().properties.publicAccess;
    if (request.method === 'DELETE') {
      containers.delete(key);
      if (service.containerDeleteRetentionPolicy?.enabled) deleted.containers.push(key);
    }
    return json({ properties: { publicAccess: container.publicAccess } });
  });
  route(
    `${IN_GROUP}/blobServices/default/containers/([\\w-]+)/providers/Microsoft.Authorization/roleAssignments/[\\da-f]{8}(?:-[\\da-f]{4}){3}-[\\da-f]{12}`,
    (request, [, , name, key]) => {
      demand('Microsoft.Authorization/roleAssignments', request);
      const container = accountAt(request, name).containers.get(key);
      const { roleDefinitionId, principalId } = request.json().properties;
      if (!roleDefinitionId.endsWith(`/providers/Microsoft.Authorization/roleDefinitions/${BLOB_DATA_CONTRIBUTOR}`))
        azure.deny(400, 'RoleDefinitionDoesNotExist', '');
      if (container.role) azure.deny(409, 'RoleAssignmentExists', 'The role assignment already exists.');
      container.role = { principalId, pending: azure.delays.role };
      return json({}, 201);
    },
  );
}
