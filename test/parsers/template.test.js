import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseTemplate, plainText, TemplateError } from '../../dist/library/src/templates/template.js';
import { finishes, holds, MIB, soupOf, unlessRefused } from './hostile.js';

const DATA = { Arguments: new Map([['a', [{ typed: 'x' }]]]), Flags: new Map(), TrailingArgs: [] };
const rendered = (source) => plainText(parseTemplate(source, DATA)(DATA));
const isTemplateError = (error) => error instanceof TemplateError;

test('any template gives text, or a fault with its line', () => {
  const actions = [
    '{{',
    '}}',
    '{{- ',
    ' -}}',
    '{{if true}}',
    '{{else}}',
    '{{end}}',
    'eq ',
    'not ',
    'printf ',
    'index ',
  ];
  holds(soupOf([...actions, ...'()"`\\ \n', '"%s" ', '.Arguments.a ', '.Flags '], 10), (source) => {
    unlessRefused(() => rendered(`{{${source}}}`), isTemplateError);
  });
});

test('a template without end is refused', () => {
  for (const [source, reason] of [
    ['{{'.repeat(500_000), /not closed/],
    [`{{${'"\\'.repeat(500_000)}`, /not closed/],
    [`{{${'('.repeat(500_000)}}}`, /limit of 32/],
    ['{{if true}}'.repeat(90_000), /limit of 32/],
    [`{{"${'a'.repeat(15 * MIB)}"}}`, /limit of 1 MiB/],
  ]) {
    assert.throws(
      () => finishes(() => rendered(source)),
      (error) => isTemplateError(error) && reason.test(error.message),
    );
  }
});

test('comparisons with many values are worked out, however they nest', () => {
  assert.equal(
    finishes(() => rendered(`{{${'eq ('.repeat(30)}true${') "a" "b" "c"'.repeat(30)}}}`)),
    'false',
  );
  assert.equal(
    finishes(() => rendered(`{{eq "a" ${'``'.repeat(400_000)}}}`)),
    'false',
  );
});
