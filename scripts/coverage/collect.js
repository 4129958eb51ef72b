// Each process leaves about a megabyte of counts, and the tests start thousands, so they are merged as they arrive.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { mergeScriptCovs } from '@bcoe/v8-coverage';

function scriptsIn(file) {
  try {
    return JSON.parse(readFileSync(file, 'utf8')).result;
  } catch {
    // Its process is still writing it, or was killed while it did.
    return undefined;
  }
}

/** Moves what Node has written to `folder` into `counts`, which has an entry for the URL of each wanted script. */
export function collect(folder, counts) {
  for (const name of readdirSync(folder)) {
    const scripts = scriptsIn(join(folder, name));
    if (!scripts) continue;
    for (const script of scripts.filter(({ url }) => counts.has(url)))
      counts.set(script.url, mergeScriptCovs([counts.get(script.url), script]));
    rmSync(join(folder, name));
  }
}
