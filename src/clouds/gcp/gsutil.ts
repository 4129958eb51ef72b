// gsutil reads neither gcloud's credential override nor a token. Left alone it is anonymous, or whoever ~/.boto says.
import { delimiter, join } from 'node:path';
import type { Environment, Variables } from '../../system/environment.js';
import { homeFolder } from '../../system/paths.js';
import type { DeliveryTarget } from '../cloud.js';
import { carriedSettings } from '../user-settings.js';

const NOT_CARRIED =
  /^(?:Credentials|GoogleCompute|OAuth2)\/|^Boto\/proxy_pass$|^GSUtil\/(?:state_dir|default_project_id|use_gcloud_storage)$/;

const userFile = (env: Environment): string =>
  env.BOTO_CONFIG || env.BOTO_PATH?.split(delimiter)[0] || join(homeFolder(env), '.boto');

/** Its token cache cannot be turned off, so `stateFolder` should be in memory. */
export function gsutilVariables(
  { env, writeFile }: DeliveryTarget,
  credentialFile: string,
  stateFolder?: string,
): Variables {
  // Python's parser takes % for the start of a reference.
  const line = (key: string, path: string): string => `${key} = ${path.replaceAll('%', '%%')}`;
  const settings = carriedSettings(userFile(env), NOT_CARRIED, {
    Credentials: [line('gs_external_account_authorized_user_file', credentialFile)],
    GSUtil: stateFolder ? [line('state_dir', stateFolder)] : [],
  });
  // gcloud would add the file of its own active account.
  return {
    BOTO_CONFIG: writeFile('boto', settings),
    BOTO_PATH: undefined,
    CLOUDSDK_CORE_PASS_CREDENTIALS_TO_GSUTIL: 'false',
  };
}
