// The templates of a workflow, and the braces in it that are another program's.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { OPEN } from '../parsers/hostile.js';
import { resumeLines } from '../rig/layers.js';
import { casesWorld, shell, stepsWorld } from '../rig/steps.js';

const guarded = (condition) => shell(`{{ if ${condition} }}\necho WIPING\n{{ end }}`);

describe('a workflow’s template', { concurrency: 3 }, () => {
  test('keeps what it guards from running', async (t) => {
    const world = await casesWorld(t, {
      lower: [guarded('eq .env.STAGE "dev"')],
      upper: [guarded('eq .Env.STAGE "dev"')],
      called: [guarded('eq (env "STAGE") "dev"')],
    });
    for (const name of ['lower', 'upper', 'called']) {
      assert.equal(await world.printed(`workflow ${name}`, { STAGE: 'prod' }), '');
      assert.equal(await world.printed(`workflow ${name}`, { STAGE: 'dev' }), 'WIPING');
    }
    assert.equal(
      await world.printed('workflow lower --dry-run', { STAGE: 'prod' }),
      'step1:\n  nothing  (as no identity)',
    );
  });

  test('is filled in, in env and in a line', async (t) => {
    const env = {
      A: '{{ .env.X }}',
      B: '{{ .Env.X | upper }}',
      C: '{{ env "X" }}',
      D: '{{ env "NO" | default "d" }}',
      LIST: 'p q',
    };
    const steps = [
      shell('echo $A $B $C $D; printf "[%s]" {{ .env.LIST }} {{ .env.TEAM }}', { identity: 'dev' }),
      'about {{ .env.B }} {{ .flags.stack }}{{ index .env "NO" }}',
    ];
    const world = await stepsWorld(t, { workflows: { w: { env, steps } } });
    assert.equal(await world.printed('workflow w -s s', { X: 'x' }), 'x X x d\n[p][q][of dev]<about><X><s>');
  });

  test('keeps a variable’s value text, and out of the plan and the arguments', async (t) => {
    const world = await casesWorld(t, {
      w: [shell('echo {{ .env.TOKEN }}; echo "$BASH_EXECUTION_STRING" >&2; false')],
    });
    for (const TOKEN of ['hunter2', '$(echo hunter2)']) {
      const { stdout, stderr } = await world.fails(1, 'workflow w', { env: { TOKEN } });
      assert.equal(stdout, `${TOKEN}\n`);
      assert.doesNotMatch(stderr + (await world.printed('workflow w --dry-run', { TOKEN })), /hunter2/);
      assert.deepEqual(resumeLines(stderr), []);
    }
  });

  test('leaves the braces of other programs as they are', async (t) => {
    const texts = [
      '{{.Names}}',
      '{{.ID}}{{"\\t"}}{{json .Config.Env}} {{.Env}}',
      '{{range .Mounts}}{{if .RW}}{{.Source}}{{else}}-{{end}}{{end}}',
      '{{range $i, $e := .items}}{{tablerow $e.name}}{{end}}',
      `${OPEN}{ github.sha }} {{VERSION}} {{ name }} {{#each}} {{}} {{`,
    ];
    const steps = [
      ...texts.map((text) => shell(`echo '${text}'`)),
      shell('cat <<"E"\n{{ if .x }}\nE\necho {{.Names}} "$F" # {{ if .x }}', { env: { F: '{{ .Names }}' } }),
      shell(`{{ if .env.X }}echo '{{.Names}}' {{ .env.X }}{{ end }}`),
      `about --format '{{ .vars.stage }}'`,
    ];
    const world = await casesWorld(t, { w: [steps] });
    const others = ['{{ if .x }}', '{{.Names}} {{ .Names }}', '{{.Names}} x', '<about><--format><{{ .vars.stage }}>'];
    assert.equal(await world.printed('workflow w', { X: 'x' }), [...texts, ...others].join('\n'));
  });

  test('leaves a placeholder that has the name of a function', async (t) => {
    const world = await casesWorld(t, { w: [shell('echo "{{env}} {{ date }} {{file}}"')] }, { file: 'atmos.yaml' });
    assert.equal(await world.printed('workflow w'), '{{env}} {{ date }} {{file}}');
  });

  test('leaves what only Atmos could fill in to a program, in single quotes in tfauth’s own files', async (t) => {
    const text = '{{ now }} {{ env.Getenv "A" }} {{ if getenv "A" }}{{ .Env.A }}{{ end }}';
    const cases = { w: [[shell(`echo '${text}'`), shell(`cat <<'E'\n${text}\nE`), `about '${text}'`]] };
    assert.equal(await (await casesWorld(t, cases)).printed('workflow w'), `${text}\n${text}\n<about><${text}>`);
    const ofAtmos = await casesWorld(t, cases, { file: 'atmos.yaml' });
    assert.match((await ofAtmos.fails(78, 'workflow w')).stderr, /now is not supported/);
  });

  test('that cannot be filled in stops it before its first step, with the line', async (t) => {
    const faults = {
      unset: [guarded('eq .env.STAGE "dev"'), /STAGE is not set/],
      data: [guarded('eq .vars.stage "dev"'), /no program gets them/],
      word: [shell('{{if .x}}\necho WIPING\n{{end}}'), /no program gets them/],
      gomplate: [guarded('eq (getenv "STAGE") "dev"'), /getenv is not supported/],
      sprig: [shell('echo "{{ now | date "2006" }}"'), /now is not supported/],
      variable: [shell('true', { env: { A: `'{{ getenv "B" }}'` } }), /getenv is not supported/],
      shown: [{ type: 'toast', content: "'{{ uuidv4 }}'" }, /uuidv4 is not supported/],
      outputs: [shell('echo "{{ .steps.a.value }}"'), /\.steps is not known/],
      region: [shell('echo {{ .env.AWS_REGION }}', { identity: 'dev' }), /write \$AWS_REGION/],
    };
    const cases = Object.entries(faults).map(([name, [step]]) => [name, [[shell('touch started'), step]]]);
    const world = await casesWorld(t, Object.fromEntries(cases));
    for (const [name, [, said]] of Object.entries(faults)) {
      const { stderr } = await world.fails(78, `workflow ${name}`, { env: { AWS_REGION: 'of-another' } });
      assert.match(stderr, said);
      assert.match(stderr, /main.yaml:\d+/);
    }
    assert.ok(!world.exists('started'));
  });
});

test('a command’s template has pipes and blocks, and what is typed stays text through them', async (t) => {
  const step = `{{ $v := .Arguments.v }}printf '<%s>' {{ $v | upper }} {{ quote $v }} '{{ toJson $v }}' {{ with .Flags.o }}{{ . }}{{ else }}none{{ end }}`;
  const world = await stepsWorld(t, {
    commands: [{ name: 'c', arguments: [{ name: 'v' }], flags: [{ name: 'o' }], steps: [step] }],
  });
  assert.equal(await world.printed(['c', '$(a) "b']), '<$(A) "B><$(a) "b><"$(a) \\"b"><none>');
});

test('in tfauth’s own file a switch still compares with its name, and in Atmos’s that is refused', async (t) => {
  const commands = [{ name: 'c', flags: [{ name: 'z', type: 'bool' }], steps: ['echo {{ eq .Flags.z "true" }}'] }];
  assert.equal(await (await stepsWorld(t, { commands })).printed('c --z'), 'true');
  await (await stepsWorld(t, { commands, file: 'atmos.yaml' })).fails(78, 'c --z');
});
