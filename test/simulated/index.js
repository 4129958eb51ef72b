// The simulated clouds: one proxy on loopback, behind which each service answers under its real host name.

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { contextFor } from './authority.js';
import { simulateAws } from './aws/index.js';
import { simulateAzure } from './azure/index.js';
import { simulateCi } from './ci.js';
import { serveClusters } from './clusters.js';
import { simulateGoogle } from './google/index.js';
import { simulateHcpTerraform } from './hcp-terraform.js';
import { serveRegistries } from './registries.js';
import { simulateSaml } from './saml/index.js';

function parseRequest(url, method, headers, body = Buffer.alloc(0)) {
  const parsed = new URL(url);
  return {
    method,
    headers,
    body,
    host: parsed.hostname,
    path: parsed.pathname,
    rawQuery: parsed.search.slice(1),
    query: Object.fromEntries(parsed.searchParams),
    form: Object.fromEntries(new URLSearchParams(body.toString())),
    json: () => JSON.parse(body.toString()),
    bearer: /^Bearer (.+)$/.exec(headers.authorization ?? '')?.[1],
  };
}

export async function startCloud() {
  const services = [];
  const faults = [];
  const sockets = new Set();
  const cloud = {
    /** Milliseconds by which the services' clocks are ahead. */
    skew: 0,
    now: () => Date.now() + cloud.skew,
    /** What the person does with a page that opens: `approves`, `denies` or `is away`. */
    person: 'approves',
    opened: [],
    pages: [],
    requests: [],
    calls: [],
    secrets: new Set(),
    crashes: [],
    /** The permissions that nobody has, and all those that calls have needed. */
    denied: [],
    demanded: new Set(),
    demand(permission, deny) {
      cloud.demanded.add(permission);
      if (cloud.denied.includes(permission)) deny();
    },
    serve: (host, handle) => services.push({ host, handle }),
    record: (action, details = {}) => cloud.calls.push({ ...details, action }),
    callsTo: (action) => cloud.calls.filter((call) => call.action === action),
    count: (action) => cloud.callsTo(action).length,
    secret(prefix = '') {
      const value = prefix + randomBytes(20).toString('hex');
      cloud.secrets.add(value);
      return value;
    },
    /** Gives `reply` to the next `times` requests whose host, path and body match. Returns a function that ends it. */
    fail(pattern, reply, times = Number.POSITIVE_INFINITY) {
      const fault = { pattern, reply, times };
      faults.push(fault);
      return () => Object.assign(fault, { times: 0 });
    },
  };

  async function dispatch(request) {
    try {
      const service = services.find(({ host }) => host.test(request.host));
      return (await service?.handle(request)) ?? { status: 404, body: 'no such route' };
    } catch (error) {
      if (!error.reply) cloud.crashes.push(error);
      return error.reply ?? { status: 500 };
    }
  }

  /** Does what a person with a browser would: opens a page, and follows it back to loopback. */
  cloud.visit = async (url) => {
    if (url.startsWith('http://')) {
      const response = await fetch(url, { redirect: 'manual' });
      if (response.headers.has('location')) return cloud.visit(response.headers.get('location'));
      cloud.pages.push({ status: response.status, body: await response.text() });
      return;
    }
    const reply = await dispatch(parseRequest(url, 'GET', {}));
    if (reply.headers?.location) await cloud.visit(reply.headers.location);
    else cloud.pages.push(reply);
  };

  async function answer(incoming, response) {
    const body = await buffer(incoming).catch(() => Buffer.alloc(0));
    const url = incoming.url.startsWith('/') ? `https://${incoming.headers.host}${incoming.url}` : incoming.url;
    const request = parseRequest(url, incoming.method, incoming.headers, body);
    cloud.requests.push(request);
    const fault = faults.find(
      ({ pattern, times }) => times > 0 && pattern.test(`${request.host}${request.path} ${body}`),
    );
    if (fault) fault.times--;
    const wanted = typeof fault?.reply === 'function' ? await fault.reply(request) : fault?.reply;
    if (wanted === 'silence') return;
    if (wanted === 'reset') return void incoming.socket.destroy();
    const reply = typeof wanted === 'object' ? wanted : await dispatch(request);
    // The service has acted, and its reply never arrives.
    if (wanted === 'lost') return void incoming.socket.destroy();
    const content = Buffer.from(reply.body ?? '');
    const sent = wanted === 'garbled' ? content.subarray(0, content.length - 12) : content;
    const date = new Date(cloud.now()).toUTCString();
    response.writeHead(reply.status, { date, 'content-length': sent.length, ...reply.headers });
    if (wanted === 'half') response.write(sent.subarray(0, sent.length / 2), () => incoming.socket.destroy());
    else response.end(sent);
  }

  const tls = createTlsServer(
    { maxHeaderSize: 128 * 1024, SNICallback: (host, done) => done(null, contextFor(host)) },
    answer,
  );
  const proxy = createServer((incoming, response) => {
    if (!incoming.url.startsWith('/open?')) return void answer(incoming, response);
    const url = decodeURIComponent(incoming.url.slice('/open?'.length));
    cloud.opened.push(url);
    response.end();
    if (cloud.person !== 'is away') cloud.visit(url).catch(() => {});
  });
  proxy.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  proxy.on('connect', (incoming, socket) => {
    const name = incoming.url.split(':')[0];
    if (!services.some(({ host }) => host.test(name))) return void socket.end('HTTP/1.1 403 Not Simulated\r\n\r\n');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    tls.emit('connection', socket);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');

  /** Serves a connection that another kind of proxy has accepted. */
  cloud.accept = (socket) => tls.emit('connection', socket);
  cloud.proxyUrl = `http://127.0.0.1:${proxy.address().port}`;
  cloud.ci = simulateCi(cloud);
  cloud.aws = simulateAws(cloud);
  cloud.idp = simulateSaml(cloud);
  cloud.google = simulateGoogle(cloud);
  cloud.azure = simulateAzure(cloud);
  cloud.hcp = simulateHcpTerraform(cloud);
  serveRegistries(cloud);
  serveClusters(cloud);
  cloud.close = () => {
    proxy.close();
    for (const socket of sockets) socket.destroy();
  };
  return cloud;
}
