// Which engine a line talks to. One on another machine has neither the run's files nor its server.

import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { dockerConfigPath } from '../../integrations/docker-config.js';
import { jsonOf } from '../../network/reply.js';
import { sha256 } from '../../system/crypto.js';
import type { Environment } from '../../system/environment.js';
import { isFile, readUserText } from '../../system/files.js';
import { valuesOf } from '../../terraform/cli/flags.js';
import { type ContainerLine, unusable } from './line.js';

const configSchema = v.object({ currentContext: v.string() });
const contextSchema = v.object({ Endpoints: v.object({ docker: v.object({ Host: v.string() }) }) });

/** The client itself reports a file that it cannot use. */
function readJson<Output>(path: string, schema: v.GenericSchema<unknown, Output>): Output | undefined {
  const parsed = v.safeParse(schema, isFile(path) ? jsonOf(readUserText(path)) : undefined);
  return parsed.success ? parsed.output : undefined;
}

function dockerAddress({ globalFlags }: ContainerLine, env: Environment): string | undefined {
  const typed = (name: string): string | undefined => valuesOf(globalFlags, name).at(-1);
  const host = typed('host') ?? env.DOCKER_HOST;
  if (host && !typed('context')) return host;
  const folder = typed('config') ?? dirname(dockerConfigPath(env));
  const context =
    typed('context') || env.DOCKER_CONTEXT || readJson(join(folder, 'config.json'), configSchema)?.currentContext;
  if (!context || context === 'default') return host;
  return readJson(join(folder, 'contexts/meta', sha256([context]), 'meta.json'), contextSchema)?.Endpoints.docker.Host;
}

/** Where this cannot tell, as with a named connection of podman's, the engine refuses to mount a folder that it lacks. */
export function checkEngineIsLocal(line: ContainerLine, env: Environment): void {
  const address =
    line.client === 'docker'
      ? dockerAddress(line, env)
      : (valuesOf(line.globalFlags, 'url').at(-1) ?? env.CONTAINER_HOST);
  if (!address || /^(?:unix|fd):/.test(address)) return;
  const host = /^(?:\w+:\/\/)?(?:[^/]*@)?(\[.*?\]|[^:/]*)/.exec(address)?.[1];
  if (!host || /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(host)) return;
  throw unusable(
    `${line.client} would use the engine at ${host}, which has neither the run's files nor its server`,
    'Choose an engine on this machine, or run tfauth on that one.',
  );
}
