// The variables by which a Kubernetes client takes another cluster or user than its kubeconfig gives.

import { type Environment, namesMatching } from '../system/environment.js';

const words = (list: string): string[] => list.split(/\s+/);

/** Read by Terraform's kubernetes, helm and kubectl providers, and by its kubernetes backend. */
const OF_TERRAFORM = words(`KUBE_HOST KUBE_TOKEN KUBE_USER KUBE_USERNAME KUBE_PASSWORD KUBE_CLIENT_CERT_DATA
  KUBE_CLIENT_KEY_DATA KUBE_CLUSTER_CA_CERT_DATA KUBE_INSECURE KUBE_TLS_SERVER_NAME KUBE_CONFIG KUBE_CTX_AUTH_INFO
  KUBE_CTX_CLUSTER KUBE_IN_CLUSTER_CONFIG KUBE_LOAD_CONFIG_FILE`);

const OF_HELM = words(`HELM_KUBEAPISERVER HELM_KUBETOKEN HELM_KUBEASUSER HELM_KUBEASGROUPS HELM_KUBECAFILE
  HELM_KUBEINSECURE_SKIP_TLS_VERIFY HELM_KUBETLS_SERVER_NAME`);

/** By these, a client in a pod falls back on the pod's own cluster and service account. */
export const POD_VARIABLES = ['KUBERNETES_SERVICE_HOST', 'KUBERNETES_SERVICE_PORT'];

/** Those of client-go, the kustomization provider and kapp. */
const OF_OTHERS = words('KUBERNETES_MASTER KUBECONFIG_PATH KAPP_KUBECONFIG KAPP_KUBECONFIG_YAML');
const OF_ANSIBLE = /^K8S_AUTH_\w+$/;

const CHOOSING_CONTEXT = words('KUBE_CTX HELM_KUBECONTEXT HELMFILE_KUBE_CONTEXT KAPP_KUBECONFIG_CONTEXT');

/** Those that `env` has. One that chooses among the run's own `contexts` is no leftover. */
export function kubeLeftovers(env: Environment, contexts: string[]): string[] {
  const foreignContexts = CHOOSING_CONTEXT.filter((name) => !contexts.includes(env[name] ?? ''));
  return [
    ...OF_TERRAFORM,
    ...OF_HELM,
    ...POD_VARIABLES,
    ...OF_OTHERS,
    ...namesMatching(env, OF_ANSIBLE),
    ...foreignContexts,
  ].filter((name) => env[name] !== undefined);
}
