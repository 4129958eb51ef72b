// The fields that a template may read of its data, so that a slip shows before anything runs, in any branch.

import type { Node, Template } from './parse.js';
import type { Expression } from './pipeline.js';

export interface FieldRead {
  /** From the top of the data. */
  path: string[];
  pos: number;
}

/** Undefined unless it is known to be a part of the data. `isTop` says whether the dot is still the data itself. */
function pathOf(expression: Expression, isTop: boolean): string[] | undefined {
  if (expression.kind === 'variable')
    return expression.name === '$' || (expression.name === '.' && isTop) ? [] : undefined;
  if (expression.kind === 'fields') return pathOf(expression.of, isTop)?.concat(expression.names);
  const [whole, key, ...more] = expression.kind === 'call' && expression.name === 'index' ? expression.operands : [];
  return whole && key?.kind === 'constant' && more.length === 0
    ? pathOf(whole, isTop)?.concat(String(key.value))
    : undefined;
}

function pathsIn(expression: Expression | undefined, isTop: boolean): string[][] {
  const path = expression && pathOf(expression, isTop);
  if (path) return [path];
  if (expression?.kind === 'fields') return pathsIn(expression.of, isTop);
  if (expression?.kind !== 'call') return [];
  return [...expression.operands, expression.fromPipe].flatMap((each) => pathsIn(each, isTop));
}

function readsIn(nodes: Node[], isTop: boolean): FieldRead[] {
  return nodes.flatMap((node) => {
    if (typeof node === 'string') return [];
    const own = pathsIn(node.expression, isTop).map((path) => ({ path, pos: node.pos }));
    if (node.kind === 'value') return own;
    return [...own, ...readsIn(node.body, isTop && node.kind === 'if'), ...readsIn(node.otherwise, isTop)];
  });
}

export const fieldsReadBy = ({ nodes }: Template): FieldRead[] => readsIn(nodes, true);
