import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { buildChunks, chunksBeside } from './build-chunks.js';
import { FOR_COVERAGE } from './coverage/build-options.js';
import { noticesOf } from './notices.js';
import { pruneTypes } from './prune-types.js';

const { dependencies, types } = JSON.parse(readFileSync('package.json', 'utf8'));
const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));

// The CLI is CommonJS in few files because starting Node's ESM loader and resolving a hundred modules would cost more
// than all the rest of a cached run. Only what every run or request needs is inlined; other packages load when reached.
const INLINED = ['commander', 'fastest-levenshtein', 'https-proxy-agent', 'pbf', 'valibot'];
const cli = {
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  format: 'cjs',
  // Reading the source and its compiled form takes time by the byte.
  minify: true,
  lineLimit: 200,
  // Only src/cli/boot/stack-trace.ts reads the maps, so no bundle points to its own.
  sourcemap: 'external',
  sourcesContent: false,
  external: Object.keys(dependencies).filter((name) => !INLINED.includes(name)),
  // The source tells the single executable by `process.versions.bun`, which a package run with Bun must not pass for.
  define: {
    'import.meta.filename': '__filename',
    'import.meta.dirname': '__dirname',
    'process.versions.bun': 'undefined',
  },
  // Rewritten as `new RegExp`, the costly patterns of Valibot that we do not use would be kept and compiled.
  supported: { 'regexp-unicode-property-escapes': true },
  logLevel: 'warning',
  ...(process.argv.includes('--coverage') && FOR_COVERAGE),
};

// What loads lazily goes through `require` too: one `import()` would start the ESM loader after all, and would load a
// second copy of a package that has a build for each.
const ESM_ONLY = ['jose', 'open', 'socks-proxy-agent'];
const required = {
  name: 'required',
  setup(bundler) {
    bundler.onResolve({ filter: /^[@a-z]/ }, ({ path, kind }) =>
      kind === 'dynamic-import' && !ESM_ONLY.includes(path) && cli.external.includes(path)
        ? { path, namespace: 'required' }
        : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'required' }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
};

/** As src/cli/boot/load-main.ts expects it. Code that V8 has cached cannot `import()`, so it is handed a function that does. */
async function buildMain() {
  const outfile = 'dist/main.cjs';
  const { metafile } = await build({
    ...cli,
    entryPoints: ['src/cli/boot/main.ts'],
    outfile,
    legalComments: 'none',
    banner: { js: '// digest\n(function (module, require, __filename, __dirname, IMPORT) {' },
    footer: { js: '})' },
    plugins: [required, chunksBeside],
    metafile: true,
  });
  // Neither change moves any code, so the source map stays true.
  const code = readFileSync(outfile, 'utf8').replace(/(?<![\w.'"`-])import\(/g, 'IMPORT(');
  if (/\P{ASCII}/u.test(code)) throw new Error('the bundle is read as Latin-1, so it must be ASCII');
  writeFileSync(outfile, code.replace('digest', createHash('sha256').update(code).digest('hex')));
  return metafile;
}

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [join(typescript, 'bin/tsc'), '-p', 'tsconfig.library.json'], { stdio: 'inherit' });
pruneTypes('dist/library', types);
const bundled = [await buildMain(), ...(await buildChunks())].flatMap(({ inputs }) => Object.keys(inputs));
writeFileSync('dist/THIRD-PARTY-NOTICES.txt', noticesOf(bundled));
const entryPoints = {
  tfauth: 'src/cli/boot/bin.ts',
  'docker-credential-tfauth': 'src/cli/boot/docker-bin.ts',
};
await build({ ...cli, entryPoints, outdir: 'dist', outExtension: { '.js': '.cjs' } });

await import('./build-schema.js');
