// One file's own content. It is rendered first if it ends in `.tmpl`, is given a context, or has `locals`.

import { caught, checkSound, ManifestError, unsupported } from '../faults.js';
import type { ProjectFiles } from '../files.js';
import { isEmpty, leavesIn, type MapNode, nodeAt, withEntries } from '../node.js';
import { asMap } from '../shapes.js';
import { withReferences } from '../templates/references.js';
import { fieldsOf, type Rendering, renderText } from '../templates/text.js';
import { renderValues } from '../templates/values.js';
import { CONTEXT_SECTIONS, contextWithLocals, hasLocals } from './locals.js';

/** What a file gets from the import that names it. */
export interface ContentRequest {
  context: MapNode;
  skipsTemplates: boolean;
  toleratesMissing: boolean;
}

export interface ContentSource {
  files: ProjectFiles;
  parse(text: string, file: string): MapNode;
}

export interface Content {
  root: MapNode;
  /** What its own imports get. */
  context: MapNode;
}

interface Template {
  file: string;
  text: string;
  /** Undefined where it is YAML only once it is rendered. */
  raw: MapNode | undefined;
  /** Without a context from its importer, a file that cannot be rendered is left for the component's own templates. */
  mayWait: boolean;
}

function renderAsText({ file, text, raw, mayWait }: Template, rendering: Rendering, { parse }: ContentSource): MapNode {
  const rendered = caught(() => renderText(text, rendering, { file, line: 1 }, true));
  if (!(rendered instanceof ManifestError)) return parse(rendered, file);
  if (raw && mayWait && !rendered.fault.isUnsupported) return raw;
  throw rendered;
}

function renderAsValues(raw: MapNode, mayWait: boolean, rendering: Rendering): MapNode {
  const referring = withReferences(raw, rendering);
  const rendered = renderValues(referring, rendering);
  const earlier = new Set(leavesIn(referring));
  const faults = leavesIn(rendered).filter((leaf) => leaf.kind === 'fault' && !earlier.has(leaf));
  if (!mayWait || faults.length === 0) return asMap(rendered, 'the file');
  // Whether Atmos could render the file decides what all its other templates see.
  for (const fault of faults) checkSound(fault, ({ isUnsupported }) => Boolean(isUnsupported));
  return asMap(referring, 'the file');
}

/** Atmos puts a section of the context in place of the file's own, also one from an importer with `locals`. */
function withSectionsOf(context: MapNode, root: MapNode, isOwn: boolean): MapNode {
  return CONTEXT_SECTIONS.reduce((result, name) => {
    const [given, own] = [nodeAt(context, name), nodeAt(root, name)];
    if (given?.kind !== 'map' || isEmpty(given)) return result;
    const lost = own?.kind === 'map' && !isOwn && [...own.entries].find(([key]) => !given.entries.has(key));
    if (!lost) return withEntries(result, { [name]: given });
    throw unsupported(
      lost[1],
      `Atmos would drop ${name}.${lost[0]}, since a file that imports this one has ${name} beside locals or in a context`,
      `Move the locals into a file that imports nothing.`,
    );
  }, root);
}

export function readContent(file: string, request: ContentRequest, source: ContentSource): Content {
  const { files, parse } = source;
  const text = files.read(file) ?? '';
  const given = withEntries(request.context, { locals: undefined });
  const parsed = caught(() => parse(text, file));
  // A path with a template in it can be included only after the rendering.
  const raw = parsed instanceof ManifestError || /!include.*\{\{/.test(text) ? undefined : parsed;
  const isOwn = raw !== undefined && !request.skipsTemplates && hasLocals(raw);
  const context = isOwn ? contextWithLocals(given, raw, files) : given;
  const isTemplate = !request.skipsTemplates && (file.endsWith('.tmpl') || !isEmpty(context));
  if (!isTemplate && parsed instanceof ManifestError) throw parsed;
  if (!isTemplate) return { context, root: withSectionsOf(context, parsed as MapNode, isOwn) };

  const rendering = { field: fieldsOf(context), variable: files.variable, toleratesMissing: request.toleratesMissing };
  const mayWait = isEmpty(request.context);
  const root =
    raw && !isEmpty(context)
      ? renderAsValues(raw, mayWait, rendering)
      : renderAsText({ file, text, raw, mayWait }, rendering, source);
  return { context, root: withSectionsOf(context, root, isOwn) };
}
