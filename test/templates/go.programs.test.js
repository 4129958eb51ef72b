// Our templates beside Go's own, on generated ones: the same text, or a refusal.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import fc from 'fast-check';
import { plainText } from '../../dist/library/src/shell/pieces.js';
import { TemplateError } from '../../dist/library/src/templates/actions.js';
import { parseTemplate } from '../../dist/library/src/templates/parse.js';
import { renderTemplate } from '../../dist/library/src/templates/render.js';
import { soupOf } from '../parsers/hostile.js';
import { buildProbe, GO_TEMPLATES } from '../rig/go.js';
import { needs } from '../rig/programs.js';

const ENV = { STAGE: 'Dev' };
const DATA = {
  s: 'a b',
  odd: '<é"\\\n\t\x7f\u00a0\u2028😀ß%s>',
  empty: '',
  yes: true,
  no: false,
  zero: 0,
  n: -12,
  half: 1.5,
  none: null,
  list: ['x', 2, true, null],
  words: ['b', 'a'],
  nothing: [],
  map: { s: 'inner', B: 1, a: ['y'], 'é k': { s: 'deep' } },
  bare: {},
};

/** With `isTyped`, each text is one from outside, which must make no difference to what comes out. */
function valueOfData(data, isTyped) {
  if (typeof data === 'string') return isTyped ? { pieces: [{ typed: data }] } : data;
  if (Array.isArray(data)) return data.map((item) => valueOfData(item, isTyped));
  if (typeof data !== 'object' || data === null) return data;
  return new Map(Object.entries(data).map(([key, item]) => [key, valueOfData(item, isTyped)]));
}

function ours(source, isTyped) {
  try {
    const settings = { variable: (name) => ENV[name] ?? '' };
    return plainText(renderTemplate(parseTemplate(source), valueOfData(DATA, isTyped), settings));
  } catch (error) {
    if (error instanceof TemplateError) return null;
    throw error;
  }
}

const of = (list) => fc.constantFrom(...list.trim().split(/\s*;\s*/));
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(''));
const field = fc.constantFrom(...Object.keys(DATA).flatMap((key) => [`.${key}`, `$.${key}`]));
const atom = fc.oneof(
  field,
  of(
    '.; $a; $b; .map.s; .absent; .s.x; .none.x; $a.s; true; false; 0; 1; -1; "s"; "a"; ""; " "; "STAGE"; `r\\n`; "\\t\\u00e9"',
  ),
  of('"%s"; "%v-%v"; "%d%%"; "%q"; "%t"; "%"; "%5s"; "a b"'),
);
const FUNCTION = of('default; printf; eq; ne; and; or; not; index; env; lower; upper; replace; join; quote; toJson');
const { template } = fc.letrec((tie) => {
  const operand = fc.oneof(
    { maxDepth: 3 },
    { arbitrary: atom, weight: 5 },
    joined('(', tie('pipeline'), of('); ); ).s')),
  );
  const operands = (most) => fc.array(joined(' ', operand), { maxLength: most }).map((all) => all.join(''));
  const action = (...parts) =>
    joined(fc.constantFrom('{{', '{{ ', '{{- '), ...parts, fc.constantFrom('}}', ' }}', ' -}}'));
  const otherwise = fc.oneof(
    fc.constant(''),
    joined(action('else'), tie('template')),
    joined(action('else if ', tie('pipeline')), tie('template')),
  );
  const opening = fc.constantFrom(
    'if ',
    'if $b := ',
    'with ',
    'with $b := ',
    'range ',
    'range $b := ',
    'range $a, $b := ',
  );
  const node = fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom('x', ' \n', '\u00a0', ' y\t', '}}', '{', '{{/* }} */}}', '{{- /* c */ -}}'),
    action(tie('pipeline')),
    action(fc.constantFrom('$a := ', '$a = ', '$b := '), tie('pipeline')),
    joined(action(opening, tie('pipeline')), tie('template'), otherwise, action('end')),
  );
  return {
    pipeline: joined(
      fc.oneof(operand, joined(FUNCTION, ' ', operand, operands(2))),
      fc.oneof(fc.constant(''), joined(' | ', FUNCTION, operands(2))),
    ),
    template: fc.array(node, { minLength: 1, maxLength: 2 }).map((all) => all.join('')),
  };
});
const soup = soupOf(
  [...'()|,"`\\ \n-=.$0\'', ':=', '{{', '}}', '/*', '*/', '.s', '$a', '"a"', 'if ', 'else', 'end', 'not ', '1e1'],
  6,
);

/** Each of these has to give text, so that refusing everything would not pass. */
const USUAL = [
  '{{ .s }}{{ .n }} {{ .half }} {{ .yes }} {{ .map.s }} {{ (index .map "é k").s }} {{ index .list 1 }}',
  '{{ if eq .s "x" "a b" }}1{{ else if .no }}2{{ else }}3{{ end }} {{ ne .n 1 }} {{ not .bare }}',
  '{{ with $m := .map }}{{ .s }}{{ $m.B }}{{ $.s }}{{ else }}none{{ end }}',
  '{{ range $i, $w := .words }}{{ $i }}={{ $w }}{{ . }} {{ end }}{{ range .nothing }}x{{ else }}empty{{ end }}',
  '{{ range $k, $v := .map }}{{ $k }},{{ end }}',
  '{{ $x := 1 }}{{ if true }}{{ $x = 2 }}{{ $x := 3 }}{{ end }}{{ $x }}',
  '{{ .empty | default "d" | upper | printf "%s-%d-%t-%v" "a" 1 .no }}',
  '{{ and .s .zero }} {{ or .empty .s .absent }} {{ env "STAGE" | lower }}{{ env "UNSET" }}',
  '{{ .s | replace " " "_" }} {{ join "," .list }} {{ quote .odd .n .none }} {{ printf "%q" .odd }} {{ upper .odd }}',
  'a \n{{- toJson . -}}\n b {{/* note */}}',
];

describe('a template', needs(...GO_TEMPLATES), () => {
  const folder = mkdtempSync(join(tmpdir(), 'tfauth-templates-'));
  before(() => buildProbe('template', join(folder, 'render')));
  after(() => rmSync(folder, { recursive: true }));

  function inGo(Templates) {
    const input = JSON.stringify({ Data: DATA, Templates });
    return JSON.parse(execFileSync(join(folder, 'render'), { input, env: ENV, maxBuffer: 2 ** 28 }));
  }

  /** Returns how many have given text. */
  function compare(sources) {
    const theirs = inGo(sources);
    const given = sources.map((source, index) => {
      const text = ours(source, index % 2 === 0);
      if (text !== null) assert.equal(text, theirs[index], source);
      return text;
    });
    return given.filter((text) => text !== null).length;
  }

  test('of a usual form gives what Go gives', () => {
    assert.equal(compare(USUAL.flatMap((source) => [source, source])), USUAL.length * 2);
  });

  test('that is generated gives what Go gives, or is refused', () => {
    const sources = fc.sample(joined('{{ $a := .map }}', template), { seed: 30, numRuns: 10_000 });
    assert.ok(compare(sources) > 2500);
  });

  test('of any tokens gives what Go gives, or is refused', () => {
    const sources = fc.sample(joined('{{$a := 1}} {{', soup, '}} '), { seed: 30, numRuns: 20_000 });
    assert.ok(compare(sources) > 250);
  });
});
