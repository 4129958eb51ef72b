import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));

// The CLI is CommonJS in few files because starting Node's ESM loader and resolving a hundred modules would cost more
// than all the rest of a cached run. Only what every run needs is inlined; other packages load when reached.
const INLINED = ['commander', 'fastest-levenshtein', 'valibot'];
const cli = {
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  format: 'cjs',
  external: Object.keys(dependencies).filter((name) => !INLINED.includes(name)),
  define: { 'import.meta.filename': '__filename', 'import.meta.dirname': '__dirname' },
  logLevel: 'warning',
};

// What a cached run loads lazily goes through `require`, since one `import()` would start the ESM loader after all.
// The executables stay tiny, and load main.cjs only when they cannot answer by themselves.
const required = {
  name: 'required',
  setup(bundler) {
    bundler.onResolve({ filter: /^(?:\.\/main\.c?js|@napi-rs\/keyring)$/ }, ({ path, kind }) =>
      kind === 'dynamic-import' ? { path, namespace: 'required' } : { path, external: true },
    );
    bundler.onLoad({ filter: /./, namespace: 'required' }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path.replace('main.js', 'main.cjs'))});`,
    }));
  },
};

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [join(typescript, 'bin/tsc'), '-p', 'tsconfig.library.json'], { stdio: 'inherit' });
const entryPoints = {
  main: 'src/cli/main.ts',
  tfauth: 'src/cli/bin.ts',
  'docker-credential-tfauth': 'src/cli/docker-bin.ts',
  redirect: 'src/cli/redirect.ts',
};
await build({ ...cli, entryPoints, outdir: 'dist', outExtension: { '.js': '.cjs' }, plugins: [required] });

await import('./build-schema.js');
