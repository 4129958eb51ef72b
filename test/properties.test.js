import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { parse as parseDotenv } from 'dotenv';
import fc from 'fast-check';
import { mergeAuth } from '../dist/library/src/config/merge.js';
import { createWalker, hopsOf } from '../dist/library/src/resolver/chain.js';
import { builtInPlugins } from '../dist/library/src/resolver/registry.js';
import { seal, unseal } from '../dist/library/src/store/seal.js';
import { readCommand, splitWords } from '../dist/library/src/terraform/cli/command-line.js';
import {
  backslashWord,
  dotenvQuote,
  fishQuote,
  posixQuote,
  posixWord,
  powershellQuote,
} from '../dist/library/src/text/quote.js';
import { needs } from './rig/programs.js';
import { BASE, createWorld, role, SSO } from './rig/world.js';

fc.configureGlobal({ seed: 20_261_220, numRuns: 300 });

const holds = (...parts) => fc.assert(fc.property(...parts));
const holdsAsync = (...parts) => fc.assert(fc.asyncProperty(...parts));
const awkward = fc.string({ unit: fc.constantFrom(...'a= \t\n\r\'"`$\\(){};#*~!%&|<>-é‘’n😀'), maxLength: 12 });
const SAMPLES = fc.sample(awkward, 400);

/** What a real shell makes of a command line that prints each word. */
function wordsFrom(shell, quotedWords) {
  const output = execFileSync(shell[0], [...shell.slice(1), '-c', `printf '%s\\0' ${quotedWords}`], {
    env: { PATH: process.env.PATH, HOME: '/dev/null', LANG: 'C.UTF-8' },
    stdio: 'pipe',
  });
  return output.toString().split('\0').slice(0, -1);
}

for (const [shell, quote] of [
  [['sh'], posixQuote],
  [['bash'], posixWord],
  [['zsh', '-f'], posixWord],
  [['fish', '-N'], fishQuote],
]) {
  test(`${quote.name} comes back unchanged through ${shell[0]}`, needs(shell[0]), () => {
    assert.deepEqual(wordsFrom(shell, SAMPLES.map(quote).join(' ')), SAMPLES);
  });
}

test('an AWS command line reads the same in sh and in Python, and holds no comment', needs('python3'), () => {
  const words = SAMPLES.filter((word) => word && !/\p{Cc}/u.test(word));
  const line = words.map(backslashWord).join(' ');
  const script = 'import json, shlex, sys; print(json.dumps(shlex.split(sys.argv[1])))';
  assert.deepEqual(
    [wordsFrom(['sh'], line), JSON.parse(execFileSync('python3', ['-c', script, line]))],
    [words, words],
  );
  assert.doesNotMatch(line, /\s[#;]/);
  assert.doesNotMatch(line.replace(/\\./g, ''), /['"]/);
});

test('a dotenv value is refused or comes back unchanged, and spoils no other', () => {
  holds(awkward, (value) => {
    let quoted;
    try {
      quoted = dotenvQuote('A', value);
    } catch (error) {
      // Single quotes hold any other value, so there is no reason to refuse it.
      assert.match(value, /['\r]|\\$/);
      return assert.match(error.message, /cannot hold/);
    }
    assert.deepEqual(parseDotenv(`A=${quoted}\nB='b'\nC="c"\n`), { A: value, B: 'b', C: 'c' });
  });
});

test('powershellQuote comes back unchanged through pwsh', needs('pwsh'), async (t) => {
  const world = await createWorld(t, null);
  const words = [...SAMPLES, '\u201A$(exit)\u201B', '\u201C$(exit)\u201D'];
  const script = `ConvertTo-Json @(${words.map(powershellQuote).join(', ')})`;
  assert.deepEqual(JSON.parse((await world.launch(['pwsh', '-Command', script]).done).stdout), words);
});

test('Terraform’s arguments are read alike in any spelling, typed or in TF_CLI_ARGS', () => {
  const flag = fc.record({
    name: fc.constantFrom('var', 'var-file', 'out', 'target'),
    value: awkward,
    dashes: fc.constantFrom('-', '--'),
    joined: fc.boolean(),
  });
  const spell = (flags) =>
    flags.flatMap(({ name, value, dashes, joined }) =>
      joined ? [`${dashes}${name}=${value}`] : [dashes + name, value],
    );
  holds(fc.array(flag), fc.array(flag), awkward.filter(Boolean), (inVariable, typed, chdir) => {
    const env = { TF_CLI_ARGS_apply: spell(inVariable).map(posixWord).join(' ') };
    assert.deepEqual(splitWords(env.TF_CLI_ARGS_apply), spell(inVariable));
    const flags = [...inVariable, ...typed].map(({ name, value }) => [name, value]);
    const command = readCommand(['/bin/terraform', `-chdir=${chdir}`, 'apply', ...spell(typed), 'plan'], env);
    assert.deepEqual(command, { subcommand: 'apply', chdir, flags, operands: ['plan'] });
  });
});

test('a sealed entry opens under its own key and name only, and never once changed', async () => {
  const key = randomBytes(32);
  const parts = [fc.uint8Array(), fc.string(), fc.nat(), fc.integer({ min: 1, max: 255 })];
  await holdsAsync(...parts, async (bytes, name, place, mask) => {
    const sealed = seal(key, name, Buffer.from(bytes));
    const at = place % sealed.length;
    assert.deepEqual(await unseal(key, name, sealed), Buffer.from(bytes));
    const changed = sealed.map((byte, index) => (index === at ? byte ^ mask : byte));
    const attempts = [
      [key, name, changed],
      [key, name, sealed.subarray(0, at)],
      [key, `${name}x`, sealed],
      [randomBytes(32), name, sealed],
    ];
    for (const attempt of attempts) assert.equal(await unseal(...attempt), undefined);
  });
});

test('merging gives each setting its last value since the kind changed, and alters no layer', () => {
  const values = fc.dictionary(fc.constantFrom('a', 'b', 'constructor'), fc.oneof(fc.string(), fc.array(fc.string())), {
    noNullPrototype: true,
  });
  const entry = fc.record(
    { kind: fc.constantFrom('x', 'y'), principal: values },
    { requiredKeys: ['principal'], noNullPrototype: true },
  );
  holds(fc.array(entry, { minLength: 1, maxLength: 6 }), (entries) => {
    const layers = entries.map((one) => ({ identities: { one } }));
    const before = structuredClone(layers);
    let expected = {};
    for (const { kind, principal } of entries) {
      if (kind && expected.kind && kind !== expected.kind) expected = {};
      expected = { ...expected, ...(kind && { kind }), principal: { ...expected.principal, ...principal } };
    }
    assert.deepEqual([mergeAuth(layers).identities.one, layers], [expected, before]);
  });
});

test('a chain is walked to its provider, or else its cycle is reported whole', async () => {
  const plugins = await builtInPlugins();
  // Each identity follows the one that its number names; -1 is the permission set.
  holds(fc.array(fc.integer({ min: -1, max: 7 }), { minLength: 8, maxLength: 8 }), (links) => {
    const roles = links.map((link, index) => [
      `n${index}`,
      role('Admin', undefined, { identity: link < 0 ? 'base' : `n${link}` }),
    ]);
    const config = {
      auth: { providers: { sso: SSO }, identities: { base: BASE, ...Object.fromEntries(roles) } },
      env: {},
      plugins: [],
    };
    const { walk, problems } = createWalker(config, plugins, {});
    for (const start of links.keys()) {
      const trail = [];
      let at = start;
      for (; at >= 0 && !trail.includes(at); at = links[at]) trail.push(at);
      const hop = walk({ section: 'identities', name: `n${start}` });
      if (at < 0)
        assert.deepEqual(
          hopsOf(hop).map(({ name }) => name),
          ['sso', 'base', ...trail.reverse().map((index) => `n${index}`)],
        );
      else {
        const cycle = trail.slice(trail.indexOf(at)).map((index) => `n${index}`);
        assert.equal(hop, undefined);
        assert.equal(problems.filter(({ message }) => cycle.every((name) => message.includes(name))).length, 1);
      }
    }
  });
});
