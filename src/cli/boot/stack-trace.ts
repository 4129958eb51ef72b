// Turns the frames of the minified bundles back into those of the source, by the maps that the build puts beside them.
import { readFileSync } from 'node:fs';
import type { SourceMap, SourceMapping } from 'node:module';
import { dirname } from 'node:path';

const FRAME = /^( {4}at (?:async )?)(?:(.+?) \()?(.+\.cjs):(\d+):(\d+)\)?$/gm;

interface Bundle {
  lines: string[];
  map: SourceMap;
}

/** Node gives the name too, though its types leave it out. */
type Mapping = Partial<SourceMapping> & { name?: string };

function readBundle(path: string): Bundle | undefined {
  if (dirname(path) !== import.meta.dirname) return undefined;
  try {
    // An import would load this module in every run.
    const { SourceMap } = process.getBuiltinModule('node:module');
    const map = new SourceMap(JSON.parse(readFileSync(`${path}.map`, 'utf8')));
    return { lines: readFileSync(path, 'utf8').split('\n'), map };
  } catch {
    // The failure must still be reported when the map has been removed.
    return undefined;
  }
}

/**
 * A map names identifiers, and not the function around a place. The minifier never lets one name hide another, so the
 * nearest definition or call of a frame's name, looking back, is of that same function.
 */
function originalName({ lines, map }: Bundle, name: string, line: number, column: number): string {
  const word = name.replaceAll('$', '\\$');
  const mention = new RegExp(`(?<![\\w$.])${word}(?=[=(])|(?<=class )${word}(?![\\w$])`, 'g');
  for (let row = line; row >= 0; row--) {
    const text = lines[row]?.slice(0, row === line ? column : undefined) ?? '';
    for (const { index } of [...text.matchAll(mention)].reverse()) {
      const mapping: Mapping = map.findEntry(row, index);
      if (mapping.generatedLine === row && mapping.generatedColumn === index) return mapping.name ?? name;
    }
  }
  return name;
}

export function withSourceFrames(stack: string): string {
  const bundles = new Map<string, Bundle | undefined>();
  return stack.replace(FRAME, (frame, at: string, label: string | undefined, path: string, ...place: string[]) => {
    if (!bundles.has(path)) bundles.set(path, readBundle(path));
    const bundle = bundles.get(path);
    if (!bundle) return frame;
    const [line, column] = [Number(place[0]) - 1, Number(place[1]) - 1];
    const { originalSource, originalLine = 0, originalColumn = 0 }: Mapping = bundle.map.findEntry(line, column);
    if (!originalSource) return frame;
    const source = `${originalSource.replace(/^\.\.\//, '')}:${originalLine + 1}:${originalColumn + 1}`;
    const name = label?.replace(/[\w$]+/g, (word) => originalName(bundle, word, line, column));
    return name ? `${at}${name} (${source})` : at + source;
  });
}
