// The floors of docs/architecture.md, from the top. A part imports only from itself and from the floors beneath it.
const FLOORS = [
  ['src/cli/', 'src/index.ts'],
  ['src/workflows/', 'src/backends/'],
  ['src/components/', 'src/setup/', 'src/listing/'],
  ['src/stacks/'],
  ['src/batch/', 'src/templates/'],
  ['src/run/'],
  ['src/state/'],
  ['src/terraform/', 'src/integrations/'],
  ['src/resolver/'],
  ['providers/', 'identities/', 'src/store/', 'src/config/'],
  ['src/clouds/'],
  ['src/sign-in/'],
  ['src/plugin.ts'],
  ['src/network/'],
  ['src/terminal/', 'src/shell/'],
  ['src/system/', 'src/text/'],
  ['src/errors.ts', 'src/credentials.ts'],
];

// The parts that have floors of their own. Each entry is a pattern for the rest of a path.
const INNER_FLOORS = {
  'src/run/': [
    ['(?:container/|(?!identities|history)[^/]+$)'],
    ['environment/'],
    ['shims/'],
    ['server/', 'history.ts'],
    ['identities.ts', 'process/'],
  ],
  'src/terraform/': [
    ['guard/'],
    ['graph/'],
    ['states/', 'providers/'],
    ['ownership/', 'terragrunt/'],
    ['files/', 'cli/'],
  ],
};

// A project without stacks loads none of these, so anything else may reach them only with `import()`.
const OF_STACKS = [
  'src/stacks/',
  'src/components/stacks/',
  'src/backends/in-stacks.ts',
  'src/workflows/components/',
  'src/listing/(stacks|descriptions).ts',
  'src/setup/stacks.ts',
  'src/cli/parse/complete-stacks.ts',
];

const OURS = '^(src|providers|identities)/';
const anyOf = (parts) => `^(${parts.join('|')})`;
const rule = (name, from, to) => ({ name, severity: 'error', from, to });

/** The rules for imports among the files that `within` matches. */
function floorRules(floors, within) {
  const goingDown = floors.flatMap((floor, index) =>
    floor.map((part) =>
      rule(
        'imports-go-down',
        { path: anyOf([part]) },
        { path: within, pathNot: anyOf([part, ...floors.slice(index + 1).flat()]) },
      ),
    ),
  );
  return [...goingDown, rule('every-file-has-a-floor', { path: within, pathNot: anyOf(floors.flat()) }, {})];
}

const innerRules = Object.entries(INNER_FLOORS).flatMap(([folder, floors]) =>
  floorRules(
    floors.map((floor) => floor.map((part) => folder + part)),
    `^${folder}`,
  ),
);

export default {
  forbidden: [
    ...floorRules(FLOORS, OURS),
    ...innerRules,
    rule('stacks-load-lazily', { pathNot: anyOf(OF_STACKS) }, { path: anyOf(OF_STACKS), dynamic: false }),
    rule('no-circle', {}, { circular: true }),
    // An import that is not resolved would escape the other rules.
    rule('every-import-resolves', {}, { couldNotResolve: true, path: '^[.]' }),
    rule(
      'plugins-use-the-contract',
      { path: anyOf(['providers/', 'identities/']) },
      { path: '^src/', pathNot: anyOf(['src/plugin.ts', 'src/sign-in/', 'src/clouds/']) },
    ),
  ],
  // swc reads TypeScript as it is written, so imports of types count too.
  options: { parser: 'swc', doNotFollow: 'node_modules' },
};
