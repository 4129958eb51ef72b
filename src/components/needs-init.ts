// Whether a folder has to be initialised. After an `init`, a digest of all that it depends on is left in the data folder.
import { rmSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { readChecked, writeChecked } from '../system/checked-file.js';
import { digest } from '../system/digest.js';
import { isFile, readUserText, realPath } from '../system/files.js';
import { takesVariablesSince } from '../terraform/cli/subcommands.js';
import { parseHcl } from '../terraform/files/hcl.js';
import { declaredBackend, moduleFiles, under, unparsedFiles } from '../terraform/files/module.js';
import type { Review } from '../terraform/guard/guard.js';
import { brokenLinksIn } from './provider-cache/packages.js';

const NEEDS_NONE =
  /^(?:|init|fmt|get|login|logout|metadata.*|push|rpcapi|stacks|cloud|version|providers (?:lock|mirror)|workspace show)$/;

interface InitRecord {
  version: 1;
  digest: string;
  /** Where the outcome depends on variables: of their values, and of that outcome, which another `init` may change. */
  variables?: string;
}

/** Its backend, and where its modules and providers come from. */
function requirementsOf(module: string, seen: Set<string>): unknown[] {
  if (seen.has(realPath(module))) return [];
  seen.add(realPath(module));
  const unparsed = unparsedFiles(module, true);
  const providers = new Set<string>();
  const rest = moduleFiles(module, true)
    .map((name) => join(module, name))
    .filter(isFile)
    .flatMap((path): unknown[] => {
      const text = readUserText(path);
      if (path.endsWith('.json') || unparsed.includes(path)) return [text];
      return parseHcl(text).blocks.flatMap(({ type, labels, body }): unknown[] => {
        const { source, version } = body.attributes;
        if (/^(?:resource|data|ephemeral|provider)$/.test(type)) providers.add(labels[0]?.split('_')[0] ?? '');
        if (type !== 'module') return type === 'terraform' ? [body] : [];
        return [
          labels,
          source,
          version,
          typeof source === 'string' && source.startsWith('.') ? requirementsOf(resolve(module, source), seen) : [],
        ];
      });
    });
  return [[...providers].sort(), rest];
}

const initPath = ({ module, call }: Review): string =>
  join(under(module, call.dataFolder ?? '.terraform'), 'tfauth-init');

export const forgetInit = (review: Review): void => rmSync(initPath(review), { force: true });

function recordOf(review: Review, program: string): [path: string, digest: string] {
  const { module, call } = review;
  const { own, workspace } = call;
  const files = [
    join(module, '.terraform.lock.hcl'),
    ...own.backendArguments.map((flag) => under(module, flag.replace('-backend-config=', ''))),
  ];
  const contents = files.map((path) => isFile(path) && readUserText(path));
  return [
    initPath(review),
    digest(basename(program), requirementsOf(module, new Set()), own.backendArguments, contents, workspace),
  ];
}

function variablesDigest({ module, call }: Review): string | undefined {
  const modules = join(under(module, call.dataFolder ?? '.terraform'), 'modules', 'modules.json');
  return (
    call.earlyVariables?.initDigest &&
    digest(call.earlyVariables.initDigest, call.recorded, isFile(modules) && readUserText(modules))
  );
}

export function needsInit(review: Review, program: string): boolean {
  const { command, recorded, component } = review.call;
  if (component?.skipsInit) return false;
  if (NEEDS_NONE.test(command.subcommand) || moduleFiles(review.module, true).length === 0) return false;
  const [path, wanted] = recordOf(review, program);
  const done = readChecked<InitRecord>(path, 1);
  // A command that takes no variables, such as Terraform's `output`, could not pass them on to an `init`.
  const takesVariables = takesVariablesSince(review.call.program, command.subcommand) !== undefined;
  const needsBackend = !recorded && Boolean(declaredBackend(review.module, true));
  const lacksProvider = brokenLinksIn(dirname(path)).length > 0;
  return (
    done?.digest !== wanted ||
    needsBackend ||
    lacksProvider ||
    (takesVariables && done.variables !== variablesDigest(review))
  );
}

export function noteInit(review: Review, program: string): Promise<void> {
  const [path, done] = recordOf(review, program);
  const record: InitRecord = { version: 1, digest: done, variables: variablesDigest(review) };
  // Losing the note only means another init.
  return writeChecked(path, record, { flush: false }).catch(() => {});
}
