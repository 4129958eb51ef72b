// Values against Go's own YAML library and templates. tfauth gives the same, or refuses.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { buildProbe, GO_YAML } from '../rig/go.js';
import { needs } from '../rig/programs.js';
import { createStackWorld, stackWith } from '../rig/stacks.js';

const joinedFrom = (parts, numRuns) => [
  ...new Set(
    fc
      .sample(fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 5 }), { seed: 1, numRuns })
      .map((each) => each.join('')),
  ),
];

async function askGo(world, input) {
  const probe = await buildProbe('manifests', join(world.root, 'probe'));
  return JSON.parse(execFileSync(probe, { input: JSON.stringify(input) }));
}

/** Those that are refused are missing. */
async function describedIn(world) {
  const { stdout } = await world.run('describe stacks -f json');
  return JSON.parse(stdout).dev.components.terraform;
}

describe('against Go', { concurrency: 2, ...needs(...GO_YAML) }, () => {
  test('a scalar without quotes has the same value, and prints the same', async (t) => {
    const numbers = joinedFrom(['0', '1', '7', '9', '00', '123456', '.', '_', '+', 'e', 'E', 'x', 'o', 'b', 'f'], 1500);
    const words =
      'true True TRUE tRUE yes No on ~x 1:30 -1 -0x1F -.5 1e-7 9223372036854775808 18446744073709551616'.split(' ');
    const Scalars = [...numbers, ...words];
    const components = Scalars.map(
      (text, at) => `    c${at}:\n      vars:\n        a: ${text}\n        b: "{{ .vars.a }}"\n`,
    );
    const world = await createStackWorld(t, {
      'deploy/dev': `vars: { stage: dev }\ncomponents:\n  terraform:\n${components.join('')}`,
    });
    const [theirs, ours] = [await askGo(world, { Scalars }), await describedIn(world)];
    for (const [at, text] of Scalars.entries()) {
      const { a, b } = ours[`c${at}`].vars;
      assert.deepEqual({ value: a, printed: b }, theirs[at], text);
    }
  });

  test('a rendered string has the same type and text', async (t) => {
    const Vars = {
      word: 'abc',
      digit: '5',
      empty: '',
      quote: "it's",
      hash: 'a #b',
      pair: 'a: b',
      lines: 'a\nb',
      yes: 'true',
    };
    const fields = [...Object.keys(Vars), 'none'].map((name) => `{{ .vars.${name} }}`);
    const parts = [
      ...fields,
      '{{ if .vars.word -}}\n x{{ end }}',
      '1',
      'x',
      ' ',
      '\n',
      '-',
      '.',
      '#',
      ': ',
      "'",
      '"',
      '\t',
    ];
    // Go's library loses a line break at the start of a string, which tfauth keeps.
    const Templates = joinedFrom(parts, 2000).filter((text) => text.includes('{{') && !text.startsWith('\n'));
    const components = Object.fromEntries(Templates.map((value, at) => [`c${at}`, { vars: { value } }]));
    const world = await createStackWorld(t, {
      'deploy/dev.yaml': JSON.stringify(stackWith(components, { vars: Vars })),
    });
    const [theirs, ours] = [await askGo(world, { Templates, Vars }), await describedIn(world)];
    const both = [...Templates.keys()].filter((at) => theirs[at] && ours[`c${at}`]);
    for (const at of both) assert.deepEqual(ours[`c${at}`].vars.value, theirs[at].value, JSON.stringify(Templates[at]));
    assert.ok(both.length > Templates.length / 2, `only ${both.length} of ${Templates.length} were compared`);
  });
});
