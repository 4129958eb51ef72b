import { dump } from 'js-yaml';

/** No line is folded and no anchor is made. From `flowLevel` down, collections are written on one line. */
export function formatYaml(data: unknown, flowLevel = -1): string {
  return dump(data, { lineWidth: -1, skipInvalid: true, noRefs: true, flowLevel });
}
