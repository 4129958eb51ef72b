import type { Command } from '../command.js';

/** In the order of the help. Only the command that is run gets loaded. */
const BUILT_IN: Record<string, () => Promise<{ command: Command }>> = {
  init: () => import('./init.js'),
  login: () => import('./login.js'),
  logout: () => import('./logout/index.js'),
  lock: () => import('./lock.js'),
  exec: () => import('./exec/index.js'),
  shell: () => import('./exec/shell.js'),
  terraform: () => import('./components/terraform.js'),
  helmfile: () => import('./components/helmfile.js'),
  backend: () => import('./components/backend.js'),
  workflow: () => import('./workflow.js'),
  run: () => import('./custom/run.js'),
  env: () => import('./env.js'),
  whoami: () => import('./whoami.js'),
  console: () => import('./console/index.js'),
  list: () => import('./list.js'),
  describe: () => import('./describe.js'),
  validate: () => import('./validate.js'),
  user: () => import('./user.js'),
  'ecr-login': () => import('./ecr-login.js'),
  kubeconfig: () => import('./kubeconfig.js'),
  'kube-token': () => import('./kube-token.js'),
  doctor: () => import('./doctor.js'),
  completion: () => import('./completion.js'),
  history: () => import('./history.js'),
  version: () => import('./version.js'),
  'credential-process': () => import('./credential-process.js'),
};

export const BUILT_IN_NAMES = Object.keys(BUILT_IN);

export async function findBuiltIn(word: string): Promise<Command | undefined> {
  const name = word === 'tf' ? 'terraform' : word;
  return Object.hasOwn(BUILT_IN, name) ? (await BUILT_IN[name]?.())?.command : undefined;
}

export function everyBuiltIn(): Promise<Command[]> {
  return Promise.all(Object.values(BUILT_IN).map(async (load) => (await load()).command));
}
