// Signed with the throwaway authority's key, as XML Signature prescribes.
import { DOMParser } from '@xmldom/xmldom';
import { SignedXml } from 'xml-crypto';
import { authorityPem, keyPem } from '../authority.js';
import { escaped } from '../replies.js';

const ATTRIBUTES = 'https://aws.amazon.com/SAML/Attributes';
const C14N = 'http://www.w3.org/2001/10/xml-exc-c14n#';

export function isGenuine(xml) {
  const [signature] = new DOMParser().parseFromString(xml, 'text/xml').getElementsByTagNameNS('*', 'Signature');
  if (!signature) return false;
  const signed = new SignedXml({ publicCert: authorityPem });
  signed.loadSignature(signature);
  return signed.checkSignature(xml);
}

/** In base64. `prefix` is that of the assertion namespace, with its colon, or empty. */
export function samlResponse(now, pairs, prefix = 'saml2:') {
  const element = (name, attributes, content) => `<${prefix}${name}${attributes}>${content}</${prefix}${name}>`;
  const attribute = (name, values) =>
    element(
      'Attribute',
      ` Name="${ATTRIBUTES}/${name}"`,
      values.map((value) => element('AttributeValue', '', value)).join(''),
    );
  const time = (minutes) => new Date(now + minutes * 60_000).toISOString();
  const assertion = element(
    'Assertion',
    ` xmlns${prefix && `:${prefix.slice(0, -1)}`}="urn:oasis:names:tc:SAML:2.0:assertion" IssueInstant="${time(0)}"`,
    element('Conditions', ` NotOnOrAfter="${time(60)}"`, '') +
      element('AttributeStatement', '', attribute('RoleSessionName', ['alice']) + attribute('Role', pairs)),
  );
  const status = '<p:Status><p:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/></p:Status>';
  const signer = new SignedXml({
    privateKey: keyPem,
    canonicalizationAlgorithm: C14N,
    signatureAlgorithm: 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256',
  });
  const transforms = ['http://www.w3.org/2000/09/xmldsig#enveloped-signature', C14N];
  signer.addReference({ xpath: '/*', transforms, digestAlgorithm: 'http://www.w3.org/2001/04/xmlenc#sha256' });
  signer.computeSignature(
    `<p:Response xmlns:p="urn:oasis:names:tc:SAML:2.0:protocol">${status}${assertion}</p:Response>`,
  );
  return Buffer.from(signer.getSignedXml()).toString('base64');
}

/** The page with which an identity provider sends a browser on to AWS. */
export const postPage = (response, action = 'https://signin.aws.amazon.com/saml') =>
  `<form method="POST" action="${action}"><input name="SAMLResponse" type="hidden" value="${escaped(response).replaceAll('+', '&#x2b;')}"/></form>`;
