// What `doctor` looks at. Nothing here signs in, asks, or changes anything.

import { CLOUDS } from '../clouds/index.js';
import { checkConfigured } from '../config/choice.js';
import { type ErrorCode, isTfauthError, messageOf } from '../errors.js';
import { proxyFor } from '../network/proxy.js';
import { CA_VARIABLES } from '../network/trust.js';
import { allEntries, createWalker } from '../resolver/chain.js';
import { keyAgeOf } from '../resolver/rotation.js';
import type { Session } from '../resolver/session.js';
import { namesMatching } from '../system/environment.js';
import { readUserText } from '../system/files.js';
import { displayPath } from '../system/paths.js';
import { canAsk } from '../terminal/presence.js';
import { formatDuration } from '../text/duration.js';
import { counted } from '../text/plural.js';
import { findSharedStates } from './shared-states.js';
import { validate } from './validate.js';

/** With `fix` alone it is a warning; with `code` too, a failure. */
export interface Finding {
  text: string;
  fix?: string;
  code?: ErrorCode;
}

export function failure(error: unknown): Finding {
  if (!isTfauthError(error)) throw error;
  return { text: error.message, fix: error.hint ?? 'Correct it.', code: error.code };
}

async function configuration({ written, plugins }: Session): Promise<Finding[]> {
  const { sources, cwd } = written;
  checkConfigured(written);
  const findings: Finding[] = sources.map(({ file }, index) => ({ text: `${index + 1}. ${displayPath(file, cwd)}` }));
  const found = await validate(written, plugins);
  const absent = new Map(found.flatMap((each) => (each.isOfAbsentIdentity ? [[each.message, each.hint]] : [])));
  for (const [text, fix] of absent) findings.push({ text, fix });
  const problems = found.filter(({ isOfAbsentIdentity }) => !isOfAbsentIdentity);
  if (problems.length === 0) return findings;
  const code = problems.some(({ severity }) => severity === 'error') ? 'config' : undefined;
  return [...findings, { text: counted(problems.length, 'problem'), fix: 'To see each, run: tfauth validate', code }];
}

async function states({ written }: Session): Promise<Finding[]> {
  const { compared, warnings, notes } = await findSharedStates(written);
  const findings = [
    ...warnings.map(({ message, hint }) => ({ text: message, fix: hint })),
    ...notes.map((text) => ({ text, fix: 'To see each address, run: tfauth list states' })),
  ];
  return findings.length > 0 || compared === 0 ? findings : [{ text: 'no two layers or environments share one' }];
}

async function keyring(session: Session): Promise<Finding[]> {
  const store = await session.store();
  const findings: Finding[] = [
    { text: `${store.type}${store.folder ? `, sealing ${store.folder}` : ', which keeps nothing'}` },
  ];
  if (store.fallbackReason) {
    const fix =
      store.type === 'memory'
        ? 'Set TFAUTH_KEYRING_PASSWORD, to keep sign-ins in a file.'
        : 'Start a Secret Service, or set auth.keyring.type: file.';
    findings.push({ text: `the system keyring is not used: ${store.fallbackReason}`, fix });
  }
  if (store.type === 'system' && session.config.passwordCommand)
    findings.push({ text: 'password_command is not used', fix: 'To use it, set auth.keyring.type: file.' });
  try {
    for (const section of ['sessions', 'keys'] as const)
      for (const name of store.names(section)) await store.read(section, name);
  } catch (error) {
    const needsTerminal = /no terminal to ask on/.test(messageOf(error));
    const unasked = needsTerminal ? canAsk(session.env) : /does not run password_command/.test(messageOf(error));
    findings.push(unasked ? { text: 'its password is asked for when needed' } : failure(error));
  }
  return findings;
}

async function storedKeys(session: Session): Promise<Finding[]> {
  const { walk } = createWalker(session.config, session.plugins, session.env);
  const findings: Finding[] = [];
  for (const hop of allEntries(session.config).flatMap((entry) => walk(entry) ?? [])) {
    // A keyring that does not open has been reported already.
    const age = await keyAgeOf(session, hop).catch(() => undefined);
    if (age) findings.push({ text: `${hop.name}: ${age.text}`, fix: age.fix });
  }
  return findings;
}

function proxyAndAuthorities({ env }: Session): Finding[] {
  const proxy = proxyFor(new URL('https://any.invalid'), env);
  const authorities = CA_VARIABLES.flatMap((name): Finding[] => {
    const path = env[name];
    if (!path) return [];
    try {
      const count = readUserText(path).split('-----BEGIN CERTIFICATE-----').length - 1;
      return [
        {
          text: `${name}: ${counted(count, 'certificate')} in ${path}`,
          fix: count > 0 ? undefined : 'Point it at a PEM file.',
        },
      ];
    } catch (error) {
      return [{ text: `${name}: ${messageOf(error)}`, fix: 'Correct or unset it.' }];
    }
  });
  return [{ text: proxy ? `through the proxy ${proxy.host}` : 'no proxy' }, ...authorities];
}

async function services(session: Session): Promise<Finding[]> {
  const { config, plugins, env, http } = session;
  const { walk } = createWalker(config, plugins, env);
  const urls = allEntries(config)
    .map(walk)
    .flatMap((hop) => hop?.plugin.endpoints?.(hop.settings, env) ?? []);
  const offsets: number[] = [];
  const probe = async (url: string): Promise<Finding> => {
    offsets.push((await http({ url, once: true, userEndpoint: true })).clockOffset);
    return { text: `${new URL(url).host} answers` };
  };
  const findings = await Promise.all(
    [...new Set(urls.map((url) => new URL(url).origin))].map((url) => probe(url).catch(failure)),
  );
  const offset = offsets.sort((left, right) => left - right)[offsets.length >> 1];
  if (offset === undefined) return findings;
  if (offset === 0) return [...findings, { text: 'the clock agrees with theirs' }];
  const text = `the clock is ${formatDuration(Math.abs(offset))} ${offset > 0 ? 'behind' : 'ahead'}`;
  return [...findings, { text, fix: 'Turn on network time. Signed requests fail from 5 minutes on.' }];
}

function variables({ env }: Session): Finding[] {
  const groups: [string[], string][] = [
    [
      Object.values(CLOUDS).flatMap((cloud) => cloud.competing(env)),
      'exec and shell clear them, but other commands obey them',
    ],
    [namesMatching(env, /^(?:TF_WORKSPACE|TF_DATA_DIR|TF_CLI_ARGS|AWS_ENDPOINT_URL)/), 'they hold inside every run'],
  ];
  const findings = groups.flatMap(([names, effect]): Finding[] => {
    const set = names.filter((name) => env[name]);
    return set.length > 0
      ? [{ text: `${set.join(', ')}: ${effect}`, fix: `Unless you mean that, run: unset ${set.join(' ')}` }]
      : [];
  });
  return findings.length > 0 ? findings : [{ text: 'none is left over' }];
}

export const CHECKS: Record<string, (session: Session) => Finding[] | Promise<Finding[]>> = {
  'Configuration, later files winning': configuration,
  States: states,
  Keyring: keyring,
  'Stored keys': storedKeys,
  Network: proxyAndAuthorities,
  Services: services,
  Variables: variables,
};
