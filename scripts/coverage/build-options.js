// How the CLI is built while its coverage is measured.

/** V8 counts no blocks in code that comes from its cache, so each function that was entered would pass for covered. */
const uncached = {
  name: 'uncached',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:vm$/ }, ({ path }) => ({ path, namespace: 'uncached' }));
    bundler.onLoad({ filter: /./, namespace: 'uncached' }, () => ({
      contents: `import * as vm from 'vm';
        export class Script extends vm.Script {
          constructor(code, { filename }) { super(code, { filename }); }
        }`,
    }));
  },
};

/** Minifying more would merge statements, and shaking would take unused ones out of the count. */
export const FOR_COVERAGE = {
  minify: false,
  minifyWhitespace: true,
  lineLimit: 0,
  sourcesContent: true,
  treeShaking: false,
  plugins: [uncached],
};
