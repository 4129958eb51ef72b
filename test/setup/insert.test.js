import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { withInserted } from '../../dist/library/src/setup/init/insert.js';

const WANTED = { auth: { identities: { b: { kind: 'k' } } } };
const B = '    b:\n      kind: k\n';

describe('adding to a YAML text', () => {
  // The bar marks where the addition belongs.
  for (const [what, marked, added] of [
    ['nothing', '|', `auth:\n  identities:\n${B}`],
    ['a comment without a line end', '# Mine|', `\nauth:\n  identities:\n${B}`],
    ['document markers', '---\nplugins:\n- one\n|...\n', `auth:\n  identities:\n${B}`],
    ['a bare start marker', '---\n|', `auth:\n  identities:\n${B}`],
    ['an empty key', 'auth: # soon\n|\nimport: []\n', `  identities:\n${B}`],
    ['an entry’s own comment', 'auth:\n  identities:\n    a:\n      x: 1\n      # y: 2\n|\n  # Logs\n  logs:\n', B],
    ['an entry without a value', 'auth:\n  identities:\n    a:\n|  logs: {}\n', B],
    ['a last list', 'auth:\n  identities:\n    a:\n      tags:\n      - one # 1\n|# Next\nimport: []\n', B],
    ['a last block of text', 'auth:\n  identities:\n    a:\n      x: >\n        one\n\n        # two\n|z: 1\n', B],
    ['a tag and an alias', 'x: &x 1\nauth:\n  identities:\n    a: !env A\n    c: *x\n|', B],
    ['a mark and CRLF', '\uFEFFauth:\r\n  identities:\r\n    a: 1\r\n|', B.replaceAll('\n', '\r\n')],
    ['four spaces', 'auth:\n    realm: r\n|', '    identities:\n        b:\n            kind: k\n'],
    ['an empty flow map', 'auth:\n  identities: {|} # none\n', 'b: {kind: k}'],
    ['JSON', '{\n  "auth": {\n    "identities": { "a": {}|, }\n  }\n}\n', ', b: {kind: k}'],
  ]) {
    test(`with ${what}`, () => {
      assert.equal(withInserted(marked.replace('|', ''), WANTED, 'file'), marked.replace('|', added));
    });
  }

  for (const text of [
    'auth:\n  identities: !include more.yaml\n',
    'auth:\n  identities:\n    b: { kind: other }\n',
    'base: &base\n  identities: { a: 1 }\nauth:\n  <<: *base\n',
    'base: &base\n  realm: r\nauth: *base\n',
  ]) {
    test(`is refused for ${JSON.stringify(text)}`, () => assert.equal(withInserted(text, WANTED, 'file'), undefined));
  }
});
