import type { Command } from '../command.js';

type Loaders = Record<string, () => Promise<{ command: Command }>>;

/** Under the headings of the help, and in its order. Only the command that is run gets loaded. */
const BY_TASK: Record<string, Loaders> = {
  'Set up:': {
    init: () => import('./init.js'),
    user: () => import('./user.js'),
    validate: () => import('./validate.js'),
    doctor: () => import('./doctor.js'),
    completion: () => import('./completion.js'),
  },
  'Sign in and out:': {
    login: () => import('./login.js'),
    logout: () => import('./logout/index.js'),
    lock: () => import('./lock.js'),
  },
  'Work as an identity:': {
    exec: () => import('./exec/index.js'),
    shell: () => import('./exec/shell.js'),
    env: () => import('./env.js'),
    console: () => import('./console/index.js'),
  },
  "Run a project's infrastructure:": {
    terraform: () => import('./components/terraform.js'),
    helmfile: () => import('./components/helmfile.js'),
    backend: () => import('./components/backend.js'),
    workflow: () => import('./workflow.js'),
    run: () => import('./custom/run.js'),
  },
  'Give other tools credentials:': {
    'aws-config': () => import('./aws-config/index.js'),
    'credential-process': () => import('./credential-process.js'),
    'ecr-login': () => import('./ecr-login.js'),
    kubeconfig: () => import('./kubeconfig.js'),
    'kube-token': () => import('./kube-token.js'),
  },
  'Look things up:': {
    whoami: () => import('./whoami.js'),
    list: () => import('./list.js'),
    describe: () => import('./describe.js'),
    history: () => import('./history.js'),
    version: () => import('./version.js'),
  },
};

const BUILT_IN: Loaders = Object.assign({}, ...Object.values(BY_TASK));

export function taskOf(name: string): string | undefined {
  return Object.entries(BY_TASK).find(([, loaders]) => Object.hasOwn(loaders, name))?.[0];
}

export const BUILT_IN_NAMES = Object.keys(BUILT_IN);

export async function findBuiltIn(word: string): Promise<Command | undefined> {
  const name = word === 'tf' ? 'terraform' : word;
  return Object.hasOwn(BUILT_IN, name) ? (await BUILT_IN[name]?.())?.command : undefined;
}

export function everyBuiltIn(): Promise<Command[]> {
  return Promise.all(Object.values(BUILT_IN).map(async (load) => (await load()).command));
}
