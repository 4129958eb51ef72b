// gke-gcloud-auth-plugin keeps its token in clear beside the first kubeconfig, and serves it to any later caller. So a
// run reaches the user's kubeconfig through a link in its own folder, where the cache cannot be written.
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import type { Variables } from '../../system/environment.js';
import { isFile, readUserText } from '../../system/files.js';
import { homeFolder } from '../../system/paths.js';
import type { ServerTarget } from '../cloud.js';

/** kubectl would look for these beside the link. */
const RELATIVE_PATH =
  /(?:certificate-authority|client-certificate|client-key|tokenFile)"?:\s*["']?[^\s"'/]|command"?:\s*["']?[^\s"'/]+\//;

function link(target: string, path: string): boolean {
  try {
    if (isFile(target) && RELATIVE_PATH.test(readUserText(target))) return false;
    // `get-credentials` writes through the link, and would not make the folder.
    mkdirSync(dirname(target), { recursive: true, mode: 0o700 });
    symlinkSync(target, path);
    return true;
  } catch {
    // Windows allows links only to some users.
    return false;
  }
}

export function kubeconfigWithoutCache({ env, folder, writeFile }: ServerTarget): Variables {
  mkdirSync(join(folder, 'gke_gcloud_auth_plugin_cache'));
  const listed = env.KUBECONFIG?.split(delimiter).filter(Boolean) ?? [];
  const paths = (listed.length > 0 ? listed : [join(homeFolder(env), '.kube', 'config')]).map((path) => resolve(path));
  const first = paths.find(existsSync) ?? (paths.at(-1) as string);
  const own = join(folder, 'user-kubeconfig');
  const linked = link(first, own);
  const all = linked
    ? paths.map((path) => (path === first ? own : path))
    : [writeFile('user-kubeconfig', ''), ...paths];
  return { KUBECONFIG: all.join(delimiter) };
}
