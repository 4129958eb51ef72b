export const json = (body, status = 200, headers = {}) => ({
  status,
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(body),
});

export const xml = (body, status = 200, headers = {}) => ({
  status,
  headers: { 'content-type': 'text/xml', ...headers },
  body,
});
export const html = (body, status = 200, headers = {}) => ({
  status,
  headers: { 'content-type': 'text/html', ...headers },
  body,
});
export const redirect = (location, headers = {}) => ({
  status: 302,
  headers: { location: String(location), ...headers },
});

export const escaped = (text) => String(text).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

/** Nested elements from an object. */
export const elements = (fields) =>
  Object.entries(fields)
    .map(([name, value]) => `<${name}>${typeof value === 'object' ? elements(value) : escaped(value)}</${name}>`)
    .join('');

/** Ends the handling of a request with this reply. */
export function refuse(reply) {
  throw Object.assign(new Error('refused'), { reply });
}

/** An object's bytes, or the part of them that the request asks for. */
export function content({ headers }, body, more = {}) {
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? '') ?? [];
  if (first === undefined) return { status: 200, headers: more, body };
  if (body.length <= Number(first)) return { status: 416 };
  const whole = Buffer.from(body);
  const part = whole.subarray(Number(first), Number(last) + 1);
  const range = `bytes ${first}-${Number(first) + part.length - 1}/${whole.length}`;
  return { status: 206, headers: { ...more, 'content-range': range }, body: part };
}
