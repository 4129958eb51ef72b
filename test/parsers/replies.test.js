import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { readAssertion } from '../../dist/library/providers/aws/saml/assertion.js';
import { openSite, samlResponseIn } from '../../dist/library/providers/aws/saml/site.js';
import { allPages } from '../../dist/library/src/network/pages.js';
import { requireXml, textIn } from '../../dist/library/src/network/xml.js';
import { decodeMessage, encodeCall } from '../../dist/library/src/store/dbus-message.js';
import { assertRefused, holds, isRefusal, soupOf, unlessRefused } from './hostile.js';

const markup = soupOf([
  '<a>',
  '</a>',
  '<a ',
  '/>',
  'b="c"',
  ' xmlns:b="c"',
  '<!--',
  '-->',
  '<![CDATA[',
  ']]>',
  ...'<>&"x',
]);
const xmlIn = (text) => requireXml(Buffer.from(text), /^a$/, 'S3');

function pageWith(text) {
  const http = async () => ({ status: 200, headers: {}, body: Buffer.from(text) });
  return openSite({ http, state: { read: () => undefined } }).get('https://idp.example/');
}

test('any XML gives an element, or is refused', () => {
  holds(markup, (text) => void unlessRefused(() => textIn(xmlIn(`<a>${text}</a>`), 'a')));
});

test('XML with too many namespaces or tags is refused, and a long listing is read', () => {
  assertRefused(() => xmlIn('<a xmlns:b="c">'.repeat(300_000)), /1,000 namespaces/);
  assertRefused(() => xmlIn(`<a>${'<a/>'.repeat(1_000_000)}</a>`), /500,000 tags/);
  assert.equal(textIn(xmlIn(`<a>${'<b>c</b>'.repeat(20_000)}</a>`), 'b'), 'c');
});

test('a page of very many items is listed', async () => {
  assert.equal((await allPages('S3', async () => [Array(500_000).fill(1), undefined])).length, 500_000);
});

test('any SAML response gives roles, or is refused', () => {
  const role = soupOf(['arn:aws:iam::1:role/a', 'arn:aws:iam::1:saml-provider/b', ...', \n'], 6);
  holds(role, fc.oneof(fc.constant(''), markup), (value, rest) => {
    const attribute = `<Attribute Name="https://aws.amazon.com/SAML/Attributes/Role"><AttributeValue>${value}</AttributeValue></Attribute>`;
    const xml = `<Assertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion">${attribute}${rest}</Assertion>`;
    assert.notDeepEqual(unlessRefused(() => readAssertion(btoa(xml)))?.roles, []);
  });
});

test('any login page is searched', async () => {
  const property = fc.asyncProperty(markup, async (text) => {
    assert.equal(samlResponseIn(await pageWith(`<input name="SAMLResponse" value="x">${text}`)), 'x');
  });
  await fc.assert(property, { seed: 20_261_225, numRuns: 200 });
});

test('a login page that is too deep or too long is refused, and a sloppy one is read', async () => {
  for (const text of ['<div>'.repeat(20_000) + '</div>'.repeat(20_000), '<div>'.repeat(20_000), '<br>'.repeat(200_000)])
    await assert.rejects(
      pageWith(text),
      (error) => isRefusal(error) && /100,000 tags or 512 levels/.test(error.message),
    );
  const sloppy = `<ul>${'<li>a'.repeat(1000)}</ul><select>${'<option>a'.repeat(1000)}</select>${'<p>a'.repeat(1000)}`;
  assert.equal(samlResponseIn(await pageWith(`${sloppy}<input name="SAMLResponse" value="x">`)), 'x');
});

test('a D-Bus message with any bytes changed is read within its own length, awaited, or refused', () => {
  const call = {
    destination: 'a.b',
    path: '/a',
    method: 'a.b.C',
    signature: 's',
    body: (writer) => writer.text('text'),
  };
  holds(fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 }), (changes) => {
    // The second byte makes it a reply, whose body can be read.
    const bytes = Buffer.from(encodeCall(1, call)).fill(2, 1, 2);
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    const message = unlessRefused(() => decodeMessage(bytes));
    assert.ok(!message || message.length <= bytes.length);
    unlessRefused(() => message?.body?.texts());
  });
});

test('a D-Bus message that announces gigabytes is not waited for', () => {
  assertRefused(() => decodeMessage(Buffer.alloc(16, 0xff)), /limit of 1 MiB/);
});
