import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { locatingSettings } from '../../dist/library/src/terraform/files/backend.js';
import { evaluated, referringSettings } from '../../dist/library/src/terraform/files/backend-expressions.js';
import { declarationsOf, readHclText } from '../../dist/library/src/terraform/files/declarations.js';
import { dependenciesOfInit, valuesOfFlags } from '../../dist/library/src/terraform/files/early-variables.js';
import { parseHcl } from '../../dist/library/src/terraform/files/hcl.js';
import {
  declaredBackend,
  readSettingsBlock,
  recordedBackend,
  unparsedBackendFile,
} from '../../dist/library/src/terraform/files/module.js';
import {
  assertRefused,
  finishes,
  folderWith,
  holds,
  inSmallHeap,
  MIB,
  numbered,
  OPEN,
  soupOf,
  unlessRefused,
} from './hostile.js';

const isSyntaxError = (error) => error instanceof SyntaxError;
const backendWith = (settings) => `terraform {\nbackend "s3" {\n${settings}\n}\n}\n`;

function evaluatedIn(text) {
  const declarations = { locals: {}, ...readHclText(text) };
  return evaluated(referringSettings(declarations), { env: 'dev' }, declarations);
}

test('any HCL gives blocks or a syntax error', () => {
  const pieces = [...'a1 =:,.-{}[]()"#\\\n', OPEN, '%{', '/*', '*/', '<<A\n', 'A\n', '"\\UFFFFFFFF"', 'a = ', 'b {\n'];
  holds(fc.constantFrom('', 'a = '), soupOf(pieces), (start, rest) => {
    unlessRefused(() => readHclText(start + rest), isSyntaxError);
  });
});

test('any expression in a backend gives text, or stays unknown', () => {
  const expression = soupOf(
    ['var.env', 'local.a', 'local.b', '.x', '["x"]', '[', ']', `"${OPEN}`, '}"', '{x=', '}'],
    5,
  );
  holds(expression, expression, expression, (key, a, b) => {
    const text = `${backendWith(`key = ${key}`)}locals {\na = ${a}\nb = ${b}\n}`;
    const settings = unlessRefused(() => evaluatedIn(text), isSyntaxError);
    assert.ok(Object.values(settings ?? {}).every((value) => typeof value === 'string'));
  });
});

for (const [what, text, reason] of [
  ['unclosed comments', () => '/* '.repeat(MIB), /comment does not end/],
  ['unclosed templates', () => `a = ${`"${OPEN}`.repeat(MIB)}`, /limit of 200 levels/],
  ['unclosed heredocs', () => 'a = <<A\n'.repeat(200_000), /heredoc does not end/],
  ['unclosed brackets', () => `a = ${'[{('.repeat(100_000)}`, /limit of 200 levels/],
  ['escaped quotes', () => `a = "${'\\"'.repeat(300_000)}`, /string does not end/],
  ['a chain of labels', () => `${'a '.repeat(100_000)}{}`, /limit of 200 levels/],
  ['one long name', () => `a = ${'ж'.repeat(8 * MIB)}`, /limit of 10,000 characters/],
  ['line breaks alone', () => '\n'.repeat(16 * MIB), /limit of 4,000,000 tokens/],
]) {
  test(`the HCL reader gives up on ${what}`, () => {
    assert.throws(() => finishes(() => parseHcl(text())), { name: 'SyntaxError', message: reason });
  });
}

test('a long value at the deepest nesting is read in little memory', () => {
  const read = ({ parseHcl }) =>
    parseHcl(
      `${'a {\n'.repeat(99)}b = ${'{c='.repeat(99)}[${'1,'.repeat(200_000)}]${'}'.repeat(99)}${'\n}'.repeat(99)}`,
    ).blocks.length;
  assert.equal(inSmallHeap('terraform/files/hcl.js', read).result, 1);
});

test('many blocks of one type are merged', () => {
  const { variable } = finishes(() => readHclText(numbered(50_000, (index) => `variable "v${index}" {}\n`)));
  assert.equal(Object.keys(variable).length, 50_000);
});

test('a JSON string of unclosed templates is not read', (t) => {
  const folder = folderWith(t, { 'main.tf.json': JSON.stringify({ locals: { a: OPEN.repeat(MIB) } }) });
  assert.deepEqual(finishes(() => declarationsOf(folder, true)).locals, {});
});

test('a backend that is past a limit counts as unparsed, and not as absent', (t) => {
  const deep = `${'{"a":'.repeat(50_000)}1${'}'.repeat(50_000)}`;
  const longNames = `"${'k'.repeat(MIB)}" = {\n${numbered(20_000, (index) => `k${index} = 1\n`)}}`;
  for (const [name, text] of [
    ['main.tf.json', `{"terraform":{"backend":{"s3":${deep}}}}`],
    ['main.tf', backendWith(`tags = {\n${longNames}\n}`)],
  ]) {
    const folder = folderWith(t, { [name]: text });
    assert.equal(
      finishes(() => declaredBackend(folder, true)),
      undefined,
    );
    assert.equal(unparsedBackendFile(folder, true), join(folder, name));
  }
  const folder = folderWith(t, { 'terraform.tfstate': `{"backend":{"type":"s3","config":${deep}}}`, 'a.json': deep });
  assert.equal(recordedBackend(folder), undefined);
  assert.equal(readSettingsBlock(join(folder, 'a.json')), undefined);
});

test('locals that multiply at each step stay unknown', () => {
  const locals = (last) => numbered(20, (index) => `l${index} = "${`${OPEN}local.l${index + 1}}`.repeat(9)}"\n`) + last;
  for (const last of ['l20 = "x"', 'l20 = ""', 'l20 = local.l0']) {
    const text = `${backendWith('bucket = var.env\nkey = local.l0')}locals {\n${locals(last)}\n}`;
    assert.deepEqual(
      finishes(() => evaluatedIn(text)),
      { bucket: 'dev' },
    );
  }
});

test('a long chain of indexes is followed', () => {
  const text = `${backendWith(`key = local.a${'["x"]'.repeat(100_000)}.y`)}locals {\na = { x = local.a, y = "end" }\n}`;
  assert.deepEqual(
    finishes(() => evaluatedIn(text)),
    { key: 'end' },
  );
});

test('many settings over a long chain of locals are traced, or refused', () => {
  const locals = `locals {\n${numbered(20_000, (index) => `l${index} = local.l${index + 1}\n`)}l20000 = var.env\n}`;
  const settings = numbered(20_000, (index) => `s${index} = local.l0\n`);
  const [key] = finishes(() => referringSettings(readHclText(backendWith(`key = local.l0\n${settings}`) + locals)));
  assert.deepEqual(key.variables, ['env']);
  const blocks = `terraform {\n${numbered(20_000, (index) => `backend "b${index}" { key = local.l0 }\n`)}}\n`;
  assertRefused(() => referringSettings(readHclText(blocks + locals)), /limit of 50/);
});

test('a module that is called along many paths is traced once', (t) => {
  const calls = (index) => numbered(2, (call) => `module "m${call}" {\nsource = "../${index + 1}"\nref = var.ref\n}\n`);
  const files = Array.from({ length: 40 }, (_, index) => [`${index}/main.tf`, calls(index)]);
  const root = join(
    folderWith(t, { ...Object.fromEntries(files), '40/main.tf': 'module "m" { source = var.ref }' }),
    '0',
  );
  assert.deepEqual(finishes(() => dependenciesOfInit(root, declarationsOf(root, true), true)).var, ['ref']);
});

test('many flags, and a prefix of slashes, are read', () => {
  assert.deepEqual(valuesOfFlags('.', Array(200_000).fill(['var', 'a=1'])), { a: '1' });
  const prefix = `a${'/'.repeat(2 * MIB)}b`;
  assert.ok(finishes(() => locatingSettings({ prefix: `/${prefix}/` })).prefix === prefix);
});
