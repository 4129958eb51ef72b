import assert from 'node:assert/strict';
import { test } from 'node:test';
import { plainText } from '../../dist/library/src/shell/pieces.js';
import { TemplateError } from '../../dist/library/src/templates/actions.js';
import { sortActions } from '../../dist/library/src/templates/foreign.js';
import { parseTemplate } from '../../dist/library/src/templates/parse.js';
import { renderTemplate } from '../../dist/library/src/templates/render.js';
import { finishes, holds, MIB, soupOf, unlessRefused } from './hostile.js';

const DATA = new Map([
  ['Arguments', new Map([['a', { pieces: [{ typed: 'x' }] }]])],
  ['list', Array(100).fill('')],
]);
const rendered = (source) =>
  plainText(renderTemplate(parseTemplate(source, { isLenient: true }), DATA, { isLenient: true }));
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
    unlessRefused(() => sortActions(`{{${source}}}`, []), isTemplateError);
  });
});

test('a template without end is refused', () => {
  for (const [source, reason] of [
    ['{{'.repeat(500_000), /not closed/],
    [`{{${'"\\'.repeat(500_000)}`, /not closed/],
    [`{{${'('.repeat(500_000)}}}`, /limit of 32/],
    ['{{if true}}'.repeat(90_000), /limit of 32/],
    [`{{1${' | not'.repeat(100_000)}}}`, /limit of 32/],
    [`{{${' '.repeat(900_000)}?`, /not closed/],
    ['{{/*'.repeat(200_000), /not closed/],
    ['{{range $.list}}'.repeat(9) + '{{end}}'.repeat(9), /two million steps/],
    ['{{$x := "ab"}}{{range .list}}{{$x = printf "%s%s" $x $x}}{{end}}', /limit of 1 MiB/],
    ['{{$x := .Arguments.a}}{{range .list}}{{$x = replace "x" "xxxx" $x}}{{end}}', /limit of 1 MiB/],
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
