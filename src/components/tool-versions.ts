// Checks `dependencies.tools`. Atmos installs these. Here they have to be there already.

import { TfauthError } from '../errors.js';
import { capture } from '../system/capture.js';
import type { Environment } from '../system/environment.js';
import { findProgram } from '../system/programs.js';

/** Where the last part of a tool's name is not that of its program. */
const PROGRAMS = new Map(
  Object.entries({
    opentofu: 'tofu',
    awscli: 'aws',
    'aws-cli': 'aws',
    'azure-cli': 'az',
    'cli/cli': 'gh',
    golang: 'go',
    nodejs: 'node',
    ripgrep: 'rg',
    'argo-cd': 'argocd',
    flux2: 'flux',
  }),
);
/** Those that do not answer `--version`. */
const VERSION_WORDS = new Map([
  ...['kubectl', 'argocd', 'flux'].map((name): [string, string[]] => [name, ['version', '--client']]),
  ...['helm', 'kustomize', 'go', 'kics', 'eksctl', 'atmos', 'cosign'].map((name): [string, string[]] => [
    name,
    ['version'],
  ]),
]);

interface Place {
  env: Environment;
  cwd: string;
}

function programOf(tool: string): string {
  const last = tool.slice(tool.lastIndexOf('/') + 1);
  return PROGRAMS.get(tool) ?? PROGRAMS.get(last) ?? last;
}

/** What follows the numbers is a distributor's mark, unless it names a preview. */
async function installedVersion(program: string, { env, cwd }: Place): Promise<string | undefined> {
  const args = VERSION_WORDS.get(program) ?? ['--version'];
  const { status, stdout, stderr } = await capture({ program, args, cwd, env: { CHECKPOINT_DISABLE: '1' } }, env);
  const found = /(?<![\d.])(\d+)\.(\d+)(?:\.(\d+))?(-(?:alpha|beta|rc)[\w.]*)?/.exec(`${stdout}\n${stderr}`);
  const [, major, minor, patch = 0, preview = ''] = found ?? [];
  return status === 0 && found ? `${[major, minor, patch].map(Number).join('.')}${preview}` : undefined;
}

async function checkTool(tool: string, constraint: string, place: Place, needer: string): Promise<void> {
  const program = programOf(tool);
  const needs = `${needer} needs ${tool} ${constraint}`;
  const hint = 'Install a version that fits, or put it first on PATH. tfauth installs nothing.';
  if (!findProgram(program, place.env))
    throw new TfauthError('not-found', `${needs}, and ${program} is not installed`, { hint });
  if (constraint === 'latest') return;
  const version = await installedVersion(program, place);
  if (!version)
    throw new TfauthError('config', `${needs}, and ${program} does not tell its version`, {
      hint: 'To take any, write latest.',
    });
  const { satisfies } = (await import('semver')).default;
  if (!satisfies(version, constraint.replaceAll(',', ' ')))
    throw new TfauthError('config', `${needs}, and ${version} is installed`, { hint });
}

export async function checkTools(tools: Record<string, string>, place: Place, needer: string): Promise<void> {
  for (const [tool, constraint] of Object.entries(tools)) await checkTool(tool, constraint, place, needer);
}
