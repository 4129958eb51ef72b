// Generated backend blocks, which our reader has to read as Terraform itself does.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { configuredBackend } from '../../../dist/library/src/terraform/files/configured-backend.js';
import { needs } from '../../rig/programs.js';
import { createWorld } from '../../rig/world.js';

const DOLLAR = '$';
const piece = fc.constantFrom(
  'a',
  ' ',
  '#',
  '//',
  '/*',
  '*/',
  '{',
  '}',
  '=',
  "'",
  'é',
  '\\"',
  '\\\\',
  '\\t',
  '\\u00e9',
  '\\U0001F600',
  '$.',
  '%.',
  `$${DOLLAR}{x}`,
  '%%{x}',
  '<<A',
);
const text = fc.array(piece, { maxLength: 6 }).map((pieces) => `x${pieces.join('')}`);
const literal = fc.oneof(
  { weight: 4, arbitrary: text.map((each) => `"${each}"`) },
  fc
    .tuple(fc.constantFrom('', '-'), text, text)
    .map(([dash, first, second]) => `<<${dash}END\n    ${first}\n  ${second}\n  END`),
  fc.constantFrom('12', '1.5', 'true', '("in parentheses")'),
);
const noise = fc.constantFrom('', '\n', '# backend "s3" {\n', '// }\n', '/* terraform {\n backend "gcs" {} } */\n');
const neighbour = fc.constantFrom(
  '',
  'locals {\n  a = <<EOT\nterraform {\n  backend "s3" {}\nEOT\n}\n',
  `locals {\n  b = "${DOLLAR}{join("}", ["{", "\\""])}%{if true}backend%{endif}"\n}\n`,
  'locals {\n  c = { for k, v in { backend = 1 } : k => [\n v ] if v >= 0 }\n}\n',
);
const project = fc.record({
  value: literal,
  noises: fc.array(noise, { minLength: 3, maxLength: 3 }),
  neighbour,
  quoted: fc.boolean(),
  crlf: fc.boolean(),
  later: fc.option(fc.tuple(fc.constantFrom('x_override.tf', 'override.tf.json', 'x.tfbackend'), literal), { freq: 2 }),
});

test('our reader agrees with Terraform, or says that it has found an expression', needs('terraform'), async (t) => {
  const world = await createWorld(t, null);
  for (const [index, { value, noises, neighbour, quoted, crlf, later }] of fc
    .sample(project, { seed: 18, numRuns: 80, unbiased: true })
    .entries()) {
    const write = (name, content) => world.write(`${index}/${name}`, crlf ? content.replaceAll('\n', '\r\n') : content);
    const block = (literal) =>
      `${noises[0]}terraform {\n${noises[1]}  backend ${quoted ? '"local"' : 'local'} {\n${noises[2]} workspace_dir /* here */ = ${literal}\n}\n}\n`;
    write('main.tf', neighbour + block(value));
    const [file, other] = later ?? [];
    const json = JSON.stringify({
      terraform: [{ '//': 'a comment', backend: { local: { '//': 'another', workspace_dir: other } } }],
    });
    if (file)
      write(
        file,
        file.endsWith('.tf') ? block(other) : file.endsWith('.json') ? json : `${noises[0]}workspace_dir = ${other}\n`,
      );
    const given = file?.endsWith('.tfbackend') ? [file] : [];
    const { status, screen } = await world.launch(
      ['terraform', 'init', ...given.map((each) => `-backend-config=${each}`)],
      { cwd: String(index) },
    ).done;
    assert.equal(status, 0, screen);
    const theirs = JSON.parse(world.read(`${index}/.terraform/terraform.tfstate`)).backend.config.workspace_dir;
    const { type, settings, expressions, unreadable } = configuredBackend(world.path(String(index)), false, given);
    assert.deepEqual([type, unreadable()], ['local', []]);
    // Terraform keeps the line ends of a here-document, which no setting that tfauth acts on can be.
    if (expressions.length === 0)
      assert.equal(settings.workspace_dir, theirs.replaceAll('\r', ''), `${index}: ${JSON.stringify([value, later])}`);
    else assert.equal(theirs, 'in parentheses');
  }
});
