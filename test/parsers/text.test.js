import assert from 'node:assert/strict';
import { test } from 'node:test';
import { substitute } from '../../dist/library/src/config/env-tag.js';
import { splitNames } from '../../dist/library/src/config/load.js';
import { tagged } from '../../dist/library/src/config/value.js';
import { parseYaml } from '../../dist/library/src/config/yaml.js';
import { proxyFor } from '../../dist/library/src/network/proxy.js';
import { postgresServer } from '../../dist/library/src/terraform/states/servers.js';
import { DELAY_PATTERN, parseDuration } from '../../dist/library/src/text/duration.js';
import { cmdAssignment } from '../../dist/library/src/text/quote.js';
import { markSecretsIn, redact } from '../../dist/library/src/text/redact.js';
import { finishes, holds, MIB, soupOf, unlessRefused } from './hostile.js';

const envTag = (text) => substitute({ key: tagged('!env', text) }, [], {});
const proxyWith = (env) => proxyFor(new URL('https://a.example'), { HTTPS_PROXY: 'proxy.example', ...env });
const postgresAt = (text) => postgresServer({ env: {}, optional: () => text }).name;

test('any YAML gives a map, or is refused', () => {
  holds(soupOf([...'a -[]{},"\'|#\n', ': ', '&a ', '*a ', '<<: ', '!env ', '---\n']), (text) => {
    unlessRefused(() => parseYaml(`a: ${text}`, 'file'));
  });
});

test('a long list of maps is merged', () => {
  assert.deepEqual(parseYaml(`<<: [${'{},'.repeat(200_000)}{a: b}]`, 'file'), { a: 'b' });
});

test('any !env gives a value or a problem', () => {
  holds(soupOf([...'A1_ "\'\n-']), (text) => {
    const { value, problems } = envTag(text);
    assert.ok(typeof value.key === 'string' && problems.every(({ hint }) => hint));
  });
  assert.equal(finishes(() => envTag(`A${' '.repeat(MIB)}${'"'.repeat(MIB)}x`)).value.key.length, MIB + 1);
});

test('any duration gives seconds, or is not one', () => {
  holds(soupOf([...'019.dhms'], 8), (text) => Number.isFinite(parseDuration(text) ?? 0));
  assert.equal(parseDuration('1s'.repeat(16)), 16);
  assert.equal(parseDuration('1s'.repeat(8 * MIB)), undefined);
  assert.equal(DELAY_PATTERN.test('1s'.repeat(8 * MIB)), false);
});

test('any proxy variables give an address or none, or are refused', () => {
  const text = soupOf([...'a*.:,1 [/@', 'example', 'http://'], 8);
  holds(text, text, (NO_PROXY, HTTPS_PROXY) => void unlessRefused(() => proxyWith({ NO_PROXY, HTTPS_PROXY })));
  assert.equal(finishes(() => proxyWith({ NO_PROXY: `${':1'.repeat(MIB)}x` })).host, 'proxy.example');
});

test('a token is redacted whatever stands around it', () => {
  const around = soupOf(['eyJ', 'aaaaaaaa', ...'-. :@', '://'], 8);
  holds(
    around,
    around,
    (before, after) => !redact(`${before} eyJhbGciOiJ9.eyJzdWIiOiJ9.c2ln${after}`).includes('c2ln'),
  );
});

test('a long message that only looks like tokens is kept', () => {
  for (const message of ['eyJ-'.repeat(MIB), '://a:'.repeat(200_000), `eyJ${'a'.repeat(15 * MIB)}`])
    assert.ok(finishes(() => redact(message)) === message);
});

test('a secret is marked at any depth', () => {
  markSecretsIn(JSON.parse(`${'['.repeat(100_000)}{"token":"far-down"}${']'.repeat(100_000)}`));
  assert.equal(redact('far-down'), '[redacted]');
});

test('any connection string names a server', () => {
  holds(soupOf(['host', 'dbname', ..."= '\\a"]), (text) => typeof postgresAt(text) === 'string');
  for (const start of ['a'.repeat(2 * MIB), `password='${'a'.repeat(15 * MIB)}'`])
    assert.equal(
      finishes(() => postgresAt(`${start} host=db dbname=x`)),
      'db:5432/x',
    );
});

test('long runs of spaces and quotes are read', () => {
  assert.equal(finishes(() => splitNames(`a${' '.repeat(2 * MIB)}b , ,c`)).length, 2);
  assert.ok(finishes(() => cmdAssignment('A', '"'.repeat(2 * MIB))));
});
