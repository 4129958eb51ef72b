import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { sourceOfAll } from '../../dist/library/src/terraform/ownership/placeholders.js';
import { globSource, matchesWildcard } from '../../dist/library/src/text/pattern.js';
import { assertRefused, finishes, holds, soupOf, unlessRefused } from './hostile.js';

const matches = (source, text) => new RegExp(`^${source}$`).test(text);
/** The plain translation, which is right and slow. */
const plainly = (pattern) => pattern.replaceAll('?', '[^/]').replaceAll('*', '[^/]*');

test('a wildcard matches what its plain translation matches', () => {
  holds(soupOf([...'ab**?'], 6), soupOf([...'aab'], 6), (pattern, text) => {
    assert.equal(matchesWildcard(pattern, text), matches(plainly(pattern), text));
  });
});

test('a folder pattern matches what its plain translation matches', () => {
  const steps = fc.array(fc.constantFrom('**', '**', 'a', 'b', '*', 'a*', '*a*', '?'), { maxLength: 5 });
  holds(steps, soupOf(['/a', '/b', '/ab', '/ba'], 5), (pattern, path) => {
    const plain = pattern.map((step) => (step === '**' ? '(?:/[^/]+)*' : `/${plainly(step)}`)).join('');
    assert.equal(matches(globSource(pattern), path), matches(plain, path));
  });
});

test('a pattern of many stars fails to match at once', () => {
  assert.equal(
    finishes(() => matchesWildcard(`${'*a'.repeat(2047)}*b`, 'a'.repeat(10_000))),
    false,
  );
  assert.equal(
    finishes(() => matches(globSource([...Array(800).fill(['**', 'a']).flat(), 'b']), '/a'.repeat(2000))),
    false,
  );
  assertRefused(() => matchesWildcard('a'.repeat(100_000), 'a'), /limit of 4,096 characters/);
});

test('a text with placeholders matches what it becomes, or is refused', () => {
  holds(soupOf(['{layer}', '{workspace}', ...'{}/.(a'], 12), (text) => {
    const source = unlessRefused(() => sourceOfAll(text, 'dev'));
    assert.ok(
      source === undefined || matches(source, text.replaceAll('{layer}', 'x/y').replaceAll('{workspace}', 'dev')),
    );
  });
});

test('placeholders in a row fail to match at once, and too many are refused', () => {
  assert.equal(
    finishes(() => matches(sourceOfAll(`${'{layer}'.repeat(6)}b`, 'dev'), 'a'.repeat(4000))),
    false,
  );
  for (const text of ['{layer}-'.repeat(7), 'a'.repeat(100_000)])
    assertRefused(() => sourceOfAll(text, 'dev'), /limit of 6 placeholders or 32,000 characters/);
});
