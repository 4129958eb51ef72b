// Packages that are shipped as one file each. The two that a SAML sign-in loads take about 56 MB when installed, mostly
// types, maps and second builds, and less than four in this way. The shell parser is spared Node's ESM loader.
import { readFileSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { build } from 'esbuild';

/** For each package, what we use of it, and the one file of the library that imports that. */
const CHUNKS = {
  'puppeteer-core': { used: 'launch', importer: 'src/sign-in/controlled-browser.js' },
  'tough-cookie': { used: 'CookieJar', importer: 'providers/aws/saml/site.js' },
  unbash: { used: 'forEachChild, parse', importer: 'src/shell/parser.js' },
};

/** Points the CLI's bundle at the files beside it. */
export const chunksBeside = {
  name: 'chunks-beside',
  setup(bundler) {
    const filter = new RegExp(`^(${Object.keys(CHUNKS).join('|')})$`);
    bundler.onResolve({ filter }, ({ path }) => ({ path: `./${path}.cjs`, external: true }));
  },
};

function pointLibraryAt(chunk, name, importer) {
  const path = `dist/library/${importer}`;
  const compiled = readFileSync(path, 'utf8');
  const pointed = compiled.replace(`from '${name}'`, `from '${posix.relative(posix.dirname(path), chunk)}'`);
  if (pointed === compiled) throw new Error(`${importer} no longer imports ${name}`);
  writeFileSync(path, pointed);
}

async function buildChunk([name, { used, importer }]) {
  const outfile = `dist/${name}.cjs`;
  const { metafile } = await build({
    stdin: { contents: `export { ${used} } from '${name}';`, resolveDir: '.' },
    outfile,
    bundle: true,
    platform: 'node',
    target: 'node20.19',
    format: 'cjs',
    // It has no source map, so its functions keep their names for a stack trace.
    minifyWhitespace: true,
    lineLimit: 200,
    legalComments: 'eof',
    metafile: true,
    logLevel: 'warning',
  });
  pointLibraryAt(outfile, name, importer);
  return metafile;
}

/** Writes the files, points the library at them, and returns esbuild's accounts of what went in. */
export const buildChunks = () => Promise.all(Object.entries(CHUNKS).map(buildChunk));
