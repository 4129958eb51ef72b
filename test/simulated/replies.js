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
