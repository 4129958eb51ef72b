// As much of HCP Terraform as the `cloud` and `remote` backends use, for an organisation whose runs are local.
import { json, refuse } from './replies.js';

const API = { 'content-type': 'application/vnd.api+json', 'tfp-api-version': '2.6' };
const document = (data, status = 200) => json({ data }, status, API);
const fail = (status, title) => refuse(json({ errors: [{ status: String(status), title }] }, status, API));

export function simulateHcpTerraform(cloud) {
  /** `workspaces` are those of the organisation `acme`, by name. Each has its `state`, once one has been written. */
  const hcp = { token: 'hcp-token', workspaces: new Map() };
  const find = (name) => hcp.workspaces.get(name) ?? fail(404, 'not found');

  function describe(name) {
    const attributes = { name, 'execution-mode': 'local', 'terraform-version': 'latest', locked: find(name).locked };
    return { id: `ws-${name}`, type: 'workspaces', attributes };
  }

  function stateVersion(name) {
    const attributes = { 'hosted-state-download-url': `https://app.terraform.io/api/v2/states/${name}` };
    return document(
      find(name).state ? { id: `sv-${name}`, type: 'state-versions', attributes } : fail(404, 'not found'),
    );
  }

  function create(request) {
    const { name } = request.json().data.attributes;
    if (hcp.workspaces.has(name)) fail(422, 'Name has already been taken');
    hcp.workspaces.set(name, { locked: false });
    return document(describe(name), 201);
  }

  function lock(_, name, action) {
    if (find(name).locked === (action === 'lock')) fail(409, 'conflict');
    find(name).locked = action === 'lock';
    return document(describe(name));
  }

  function saveState(request, name) {
    const { state } = request.json().data.attributes;
    // This is how a server says that it takes the state in this very request.
    if (!state) fail(400, 'param is missing or the value is empty: state');
    if (!find(name).locked) fail(409, 'the workspace is not locked');
    find(name).state = Buffer.from(state, 'base64');
    return stateVersion(name);
  }

  const routes = [
    [/^GET ping$/, () => ({ status: 204, headers: API })],
    [
      /^GET organizations\/acme\/entitlement-set$/,
      () => document({ id: 'org', type: 'entitlement-sets', attributes: { operations: false } }),
    ],
    [/^GET organizations\/acme\/workspaces$/, () => document([...hcp.workspaces.keys()].map(describe))],
    [/^POST organizations\/acme\/workspaces$/, create],
    [/^GET organizations\/acme\/workspaces\/([^/]+)$/, (_, name) => document(describe(name))],
    [/^(?:GET|PATCH) workspaces\/ws-([^/]+)$/, (_, name) => document(describe(name))],
    [/^POST workspaces\/ws-([^/]+)\/actions\/(lock|unlock)$/, lock],
    [/^GET workspaces\/ws-([^/]+)\/current-state-version$/, (_, name) => stateVersion(name)],
    [/^POST workspaces\/ws-([^/]+)\/state-versions$/, saveState],
    [/^GET states\/([^/]+)$/, (_, name) => ({ status: 200, body: find(name).state })],
  ];

  cloud.serve(/^app\.terraform\.io$/, (request) => {
    const { method, path, bearer } = request;
    if (path === '/.well-known/terraform.json')
      return json(Object.fromEntries(['tfe.v2', 'tfe.v2.1', 'tfe.v2.2', 'state.v2'].map((id) => [id, '/api/v2/'])));
    if (bearer !== hcp.token) fail(401, 'unauthorized');
    for (const [pattern, answer] of routes) {
      const [whole, ...parts] = pattern.exec(`${method} ${path.replace('/api/v2/', '')}`) ?? [];
      if (whole) return answer(request, ...parts);
    }
    return fail(404, 'not found');
  });
  return hcp;
}
