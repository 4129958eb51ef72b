import * as v from 'valibot';
import { findName } from '../../config/choice.js';
import { TfauthError } from '../../errors.js';
import { addressFile } from '../../integrations/clusters.js';
import { loadIntegration } from '../../integrations/entries.js';
import type { Cluster } from '../../integrations/integration.js';
import { integrationKinds } from '../../integrations/kinds/index.js';
import { jsonOf } from '../../network/reply.js';
import { signInOf } from '../../resolver/definition.js';
import { loadKinds } from '../../resolver/registry.js';
import type { Session } from '../../resolver/session.js';
import { askRun, readServerFile, type ServedCredentials } from '../../run/server/client.js';
import { isFile } from '../../system/files.js';
import { print } from '../../terminal/streams.js';
import { posixWord } from '../../text/quote.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { changedSince, helperCredentials } from '../helper-credentials.js';
import { startSession } from '../start.js';

const execInfo = v.object({ apiVersion: v.string() });

interface Flags {
  integration: string;
  identity: string;
  resource?: string;
  signIn?: string;
  run?: string;
  kind?: string;
  spec?: string;
}

interface TokenSource extends ServedCredentials {
  cluster: Cluster;
  settings: unknown;
}

async function fromConfiguration(session: Session, flags: Flags, context: Context): Promise<TokenSource> {
  const { integration, identity, resource, signIn } = flags;
  const configured = await loadIntegration(session, findName(session.config, 'integrations', integration));
  const { hop, plugin, settings } = configured;
  if (!plugin.cluster || hop.name !== identity) {
    throw new TfauthError('config', `${integration} is no longer a cluster of ${identity}`, {
      hint: 'Run tfauth kubeconfig again.',
    });
  }
  // A kubeconfig from 0.1.0 has no digest.
  const same = signIn ? signIn === signInOf(session.config, hop.name) : isFile(addressFile(session, configured));
  if (!same) throw changedSince(hop.name, `tfauth kubeconfig ${posixWord(configured.name)}`);
  const served = await helperCredentials(session, hop.name, { interaction: 'if-present', resource }, context);
  return { ...served, cluster: plugin.cluster, settings };
}

/** For a cluster or an identity that only a stack's manifests know. */
async function fromRun({ run, identity, resource = '', kind, spec = '' }: Flags): Promise<TokenSource> {
  const hint = 'Start the command again with tfauth.';
  const [plugin] = await loadKinds(integrationKinds, new Set([kind]));
  const settings = plugin && v.safeParse(plugin.settings, jsonOf(spec));
  if (!plugin?.cluster || !settings?.success)
    throw new TfauthError('usage', '--kind and --spec do not describe a cluster', { hint });
  const server = readServerFile(run);
  const served = server && (await askRun(server, { identity, resource }));
  if (served?.credentials.type !== plugin.accepts)
    throw new TfauthError('sign-in', 'the tfauth run that wrote this kubeconfig has ended, or lacks the identity', {
      hint,
    });
  return { ...served, cluster: plugin.cluster, settings: settings.output };
}

async function printToken(flags: Flags, context: Context): Promise<void> {
  const session = await startSession(context);
  const { cluster, settings, credentials, expiry } = await (flags.run
    ? fromRun(flags)
    : fromConfiguration(session, flags, context));
  const { token, expiresAt } = await cluster.token(settings, credentials, session);
  const end = Math.min(...[expiry, expiresAt].filter((time) => time !== undefined));
  const info = jsonOf(context.inherited.KUBERNETES_EXEC_INFO ?? '');
  const apiVersion = v.is(execInfo, info) ? info.apiVersion : 'client.authentication.k8s.io/v1beta1';
  const expirationTimestamp = new Date(end).toISOString().replace(/\.\d+/, '');
  print(JSON.stringify({ kind: 'ExecCredential', apiVersion, spec: {}, status: { token, expirationTimestamp } }));
}

export const command: Command = declareCommand<Flags>({
  name: 'kube-token',
  description: "print a cluster's token, as the exec plugin of a kubeconfig that tfauth wrote",
  hidden: true,
  flags: {
    integration: { value: '<name>', required: true },
    identity: { value: '<name>', required: true },
    resource: { value: '<id>' },
    signIn: { value: '<digest>' },
    run: { value: '<folder>' },
    kind: { value: '<kind>' },
    spec: { value: '<json>' },
  },
  plan: planOf(printToken),
});
