// Installed as a package, puppeteer-core takes 52 MB, mostly types, maps and second builds. As one file it takes three.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const PUPPETEER = 'puppeteer-core.cjs';
const IMPORTER = 'dist/library/src/sign-in/controlled-browser.js';

/** Points the CLI's bundle at the file beside it. */
export const puppeteerBeside = {
  name: 'puppeteer-beside',
  setup(bundler) {
    bundler.onResolve({ filter: /^puppeteer-core$/ }, () => ({ path: `./${PUPPETEER}`, external: true }));
  },
};

/** Writes the file, points the library at it, and returns esbuild's account of what went in. */
export async function buildPuppeteer() {
  const { metafile } = await build({
    stdin: { contents: "export { launch } from 'puppeteer-core';", resolveDir: '.' },
    outfile: `dist/${PUPPETEER}`,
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

  const compiled = readFileSync(IMPORTER, 'utf8');
  const pointed = compiled.replace("from 'puppeteer-core'", `from '../../../${PUPPETEER}'`);
  if (pointed === compiled) throw new Error(`${IMPORTER} no longer imports puppeteer-core`);
  writeFileSync(IMPORTER, pointed);
  return metafile;
}
