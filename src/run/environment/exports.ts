// What `env` hands out. No server stands behind it, and its files must outlast this process.

import { join } from 'node:path';
import type { DeliveryTarget, UserShell } from '../../clouds/cloud.js';
import { pinnedOptions } from '../../config/pin.js';
import { kubeVariables } from '../../integrations/kube-variables.js';
import type { Hop } from '../../resolver/chain.js';
import { signInOf } from '../../resolver/definition.js';
import type { Session } from '../../resolver/session.js';
import { digest } from '../../system/digest.js';
import type { Environment, Variables } from '../../system/environment.js';
import { dataFolder } from '../../system/paths.js';
import { replaceFile } from '../../system/replace-file.js';
import { writingFiles } from '../../system/run-folder.js';
import { selfCommand } from '../../system/self.js';
import type { Interaction } from '../../terminal/person.js';
import { checkEnvironment, defaultsFor } from '../../terraform/guard/defaults.js';
import { SUPPLIED_VARIABLE } from '../../terraform/guard/variables.js';
import { declaredTextsOf } from '../../terraform/ownership/bindings.js';
import { checkCompatible, signInAll } from '../identities.js';
import { heldKeysProcess, selection } from './delivery.js';
import { mayPointProvidersAtCluster, profilesNamedNearby, warnOfBlocksHere } from './nearby-blocks.js';
import { notesFor } from './notes.js';
import { canRenew } from './renewal.js';
import type { Notes } from './undo.js';
import { type Deliver, variablesFor } from './variables.js';

export interface ExportOptions {
  interaction: Interaction;
  /** Point at a helper in place of static keys, where the cloud has a way to. */
  refreshing?: boolean;
  region?: string;
  /** Variables that are set where the output goes, and cannot be unset there. */
  undeletable: Environment;
}

/** Each is named after its content, so that two shells never change each other's. */
function exportedFiles(env: Environment): Pick<DeliveryTarget, 'writeFile' | 'writeFolder'> {
  const pathFor = (name: string, content: unknown): string =>
    join(dataFolder(env), 'exported', `${name}-${digest(content).slice(0, 16)}`);
  const write = (path: string, content: string | Buffer): string =>
    writingFiles(() => {
      replaceFile(path, content, 0o600);
      return path;
    }, 'XDG_DATA_HOME');
  return {
    writeFile: (name, content) => write(pathFor(name, content), content),
    writeFolder(name, files) {
      const folder = pathFor(name, files);
      for (const [file, content] of Object.entries(files)) write(join(folder, file), content);
      return folder;
    },
  };
}

/** After `env` no shim checks Terraform or fills in placeholders, so the user is warned of that now. */
function terraformVariables(session: Session, hops: Hop[]): Variables {
  const defaults = defaultsFor(session, hops, process.cwd(), false);
  checkEnvironment(session, hops, defaults, process.cwd());
  const { [SUPPLIED_VARIABLE]: _, ...variables } = defaults.variables;
  const { binding, objection } = defaults;
  if (objection) session.log.warn(`${objection.message}; after env, nothing stops Terraform from using it`);
  const open = binding.workspace || session.env.TF_WORKSPACE ? /\{layer\}/ : /\{(?:layer|workspace)\}/;
  // `allowed_workspaces` never reach Terraform.
  const given = declaredTextsOf({ ...binding, declaredWorkspaces: [] }).map(({ text }) => text);
  const [placeholder] = [variables.TF_WORKSPACE ?? '', ...given].flatMap((text) => open.exec(text) ?? []);
  if (placeholder)
    session.log.warn(`env cannot fill in ${placeholder}, so Terraform will stop at it; use exec or shell`);
  return variables;
}

function shellFor(session: Session): UserShell {
  return {
    wantedProfiles: () => profilesNamedNearby(session),
    userKeysProcess: (profile) => selfCommand('credential-process', `--user-profile=${profile}`),
  };
}

function deliveryFor(session: Session, options: ExportOptions, renews: boolean): Deliver {
  const { config, log } = session;
  const { refreshing = false, undeletable } = options;
  const files = { ...exportedFiles(session.env), undeletable };
  const credentialProcess = (name: string): string[] =>
    selfCommand(
      'credential-process',
      `--identity=${name}`,
      `--sign-in=${signInOf(config, name)}`,
      ...pinnedOptions(config),
    );
  return (cloud, own, given) => {
    if (renews && cloud.throughHelper) return cloud.throughHelper(own, { ...given, ...files, credentialProcess });
    if (refreshing && !cloud.throughHelper)
      log.warn(`${cloud.title} credentials from env do not renew; use exec or shell for that`);
    // In place of a profile that renews, the keys come with files that hold nobody else, as that profile does.
    const shell = refreshing && cloud.throughHelper ? undefined : shellFor(session);
    return cloud.static(own[0], { ...given, ...files, credentialProcess: heldKeysProcess(session), shell });
  };
}

export async function exportedVariables(
  session: Session,
  hops: Hop[],
  options: ExportOptions,
): Promise<{ variables: Variables; notes: Notes }> {
  const { interaction, refreshing, region } = options;
  checkCompatible(hops, refreshing ? 'helper' : 'static');
  const terraform = terraformVariables(session, hops);
  const identities = await signInAll(session, hops, { interaction });
  const renews = Boolean(refreshing) && (await canRenew(session, identities));
  warnOfBlocksHere(session, identities);

  const delivered = await variablesFor(session, identities, region, deliveryFor(session, options, renews));
  const clusters = await kubeVariables(session, hops, exportedFiles(session.env).writeFile);
  if (clusters.KUBE_CONFIG_PATH && !mayPointProvidersAtCluster(session)) clusters.KUBE_CONFIG_PATH = undefined;
  const variables = { ...delivered, ...clusters, ...terraform, ...selection(session, hops[0] as Hop) };
  const renewing = identities.filter(({ cloud }) => renews && cloud?.throughHelper);
  return { variables, notes: await notesFor(session, identities, variables, renewing) };
}
