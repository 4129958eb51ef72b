// The files that differ from the commit where a branch began, as git tells them.

import { join, relative } from 'node:path';
import { TfauthError } from '../../errors.js';
import { type Captured, capture } from '../../system/capture.js';
import type { Environment } from '../../system/environment.js';
import { decodeText, realPath } from '../../system/files.js';
import { withSlashes } from '../../system/paths.js';

/** What Terraform itself leaves in a folder, where nothing tells git to ignore it. */
const LEFTOVERS = [
  '.terraform/',
  '.terraform.lock.hcl',
  '.terraform.tfstate.lock.info',
  '.terragrunt-cache/',
  '*.tfstate',
  '*.tfstate.*',
  '*.tfplan',
  'tfplan',
  'crash.log',
];

export interface Changes {
  /** The merge base. */
  commit: string;
  /** Absolute. A submodule is one path. */
  paths: string[];
  /** What one of them held at the merge base. Undefined if it was no file then. */
  textBefore(path: string): Promise<string | undefined>;
}

type Git = (...args: string[]) => Promise<Captured>;

const firstLine = (text: string): string => text.trim().split('\n', 1)[0] ?? '';

function gitIn(cwd: string, env: Environment): Git {
  return (...args) => capture({ program: 'git', args, cwd, env: { GIT_TERMINAL_PROMPT: '0' } }, env);
}

/** Empty where it fails. */
const answerOf = ({ status, stdout }: Captured): string => (status === 0 ? stdout.replace(/\r?\n$/, '') : '');

async function findRoot(git: Git, cwd: string): Promise<string> {
  const result = await git('rev-parse', '--show-toplevel');
  if (result.status === 127)
    throw new TfauthError('not-found', '--changed needs git, which is not installed', { hint: 'Install it.' });
  if (answerOf(result)) return realPath(answerOf(result));
  throw new TfauthError('usage', `--changed needs a git repository, and ${cwd} is in none that git will read`, {
    hint: `Run it in a clone, or drop --changed. git says: ${firstLine(result.stderr)}`,
  });
}

/** A clone has a note of it. The checkout of a CI job often has none, and the remote is then asked. */
async function defaultBranch(git: Git): Promise<string> {
  const remotes = answerOf(await git('remote')).split(/\r?\n/);
  const remote = remotes.length === 1 ? remotes[0] : remotes.find((name) => name === 'origin');
  const noted = remote && answerOf(await git('symbolic-ref', '--quiet', '--short', `refs/remotes/${remote}/HEAD`));
  if (noted) return noted;
  const listed = remote ? answerOf(await git('ls-remote', '--symref', '--end-of-options', remote, 'HEAD')) : '';
  const branch = /^ref: refs\/heads\/(\S+)/.exec(listed)?.[1];
  if (branch) return `${remote}/${branch}`;
  const reason = remote ? `the remote ${remote} does not tell its default branch` : 'there is no remote named origin';
  throw new TfauthError('usage', `--changed does not know what to compare with, since ${reason}`, {
    hint: 'Name a branch or a commit, as in --changed=main.',
  });
}

async function mergeBaseWith(git: Git, ref: string): Promise<string> {
  const commit = answerOf(await git('rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`));
  const base = commit && answerOf(await git('merge-base', 'HEAD', commit));
  if (base) return base;
  if (answerOf(await git('rev-parse', '--is-shallow-repository')) === 'true') {
    throw new TfauthError(
      'usage',
      `this clone is too shallow to have the merge base with ${ref}, which --changed needs`,
      {
        hint: 'Fetch that branch with git fetch --unshallow. In GitHub Actions, give the checkout fetch-depth: 0.',
      },
    );
  }
  const fault = commit ? `${ref} has no commit in common with HEAD` : `git knows no branch or commit ${ref}`;
  throw new TfauthError('usage', `--changed has nothing to compare with: ${fault}`, {
    hint: 'Check its name, or fetch it.',
  });
}

async function pathsFrom(git: Git, ...args: string[]): Promise<string[]> {
  const { status, stdout, stderr } = await git(...args);
  if (status === 0) return stdout.split('\0').filter(Boolean);
  throw new TfauthError('usage', `--changed cannot list the changes: ${firstLine(stderr)}`, {
    hint: 'Run git status to see what is wrong.',
  });
}

/** Without `ref`, from the remote's default branch. What is not committed counts too. */
export async function changesSince(ref: string | undefined, cwd: string, env: Environment): Promise<Changes> {
  const root = await findRoot(gitIn(cwd, env), cwd);
  const git = gitIn(root, env);
  const commit = await mergeBaseWith(git, ref ?? (await defaultBranch(git)));
  const tracked = await pathsFrom(git, 'diff', '--name-only', '--no-renames', '--no-ext-diff', '-z', commit, '--');
  const excluded = LEFTOVERS.map((pattern) => `--exclude=${pattern}`);
  const added = await pathsFrom(git, 'ls-files', '--others', '--exclude-standard', ...excluded, '-z');
  async function textBefore(path: string): Promise<string | undefined> {
    const { status, stdout } = await git('cat-file', 'blob', `${commit}:${withSlashes(relative(root, path))}`);
    return status === 0 ? decodeText(Buffer.from(stdout)) : undefined;
  }
  return { commit, textBefore, paths: [...tracked, ...added].map((path) => join(root, path).replace(/[/\\]$/, '')) };
}
