// Reads what is needed to call STS. The signature is STS's to check.
import { DOMParser, type Document, type Element } from '@xmldom/xmldom';
import { type SamlAssertion, TfauthError } from '../../../src/plugin.js';

const ASSERTION = 'urn:oasis:names:tc:SAML:2.0:assertion';
const PROTOCOL = 'urn:oasis:names:tc:SAML:2.0:protocol';
const ATTRIBUTES = 'https://aws.amazon.com/SAML/Attributes/';
const LONGEST_RESPONSE = 100_000;
/** STS takes none that is older, whatever it says of itself. */
const LONGEST_LIFE_MS = 5 * 60_000;

type Reading = Pick<SamlAssertion, 'assertion' | 'roles' | 'principal'> & { validFor: number };

function unusable(reason: string): TfauthError {
  return new TfauthError('denied', `the identity provider's response ${reason}`, {
    hint: 'Ask its administrator to check the AWS application, and that you are assigned a role in it.',
  });
}

function parse(assertion: string): Document {
  if (assertion.length > LONGEST_RESPONSE) throw unusable('is longer than the 100,000 characters that STS takes');
  const xml = Buffer.from(assertion, 'base64')
    .toString()
    .replace(/^\uFEFF/, '');
  if (xml.includes('<!DOCTYPE')) throw unusable('has a document type, which SAML forbids');
  const onError = (level: string): void => {
    if (level !== 'warning') throw new Error(level);
  };
  try {
    return new DOMParser({ onError }).parseFromString(xml, 'text/xml');
  } catch {
    throw unusable('is not valid XML');
  }
}

function rolesIn(value: string): SamlAssertion['roles'] {
  // A role's name may itself hold a comma.
  const arns = value.split(/(?<!\s)\s*,\s*(?=arn:)/);
  const providerArn = arns.find((arn) => arn.includes(':saml-provider/'));
  return providerArn ? arns.filter((arn) => arn.includes(':role/')).map((roleArn) => ({ roleArn, providerArn })) : [];
}

export function readAssertion(encoded: string): Reading {
  const assertion = encoded.replace(/\s/g, '');
  const document = parse(assertion);
  const all = (name: string, namespace = ASSERTION): Element[] => [...document.getElementsByTagNameNS(namespace, name)];
  const times = (name: string, attribute: string): number[] =>
    all(name)
      .map((element) => Date.parse(element.getAttribute(attribute) ?? ''))
      .filter(Number.isFinite);
  const values = (name: string): string[] =>
    all('AttributeValue')
      .filter(({ parentNode }) => (parentNode as Element).getAttribute('Name') === ATTRIBUTES + name)
      .map(({ textContent }) => textContent?.trim() ?? '');

  const status = all('StatusCode', PROTOCOL).at(-1)?.getAttribute('Value')?.split(':').at(-1);
  if (status && status !== 'Success') throw unusable(`is a refusal (${status})`);
  if (all('EncryptedAssertion').length > 0) throw unusable('is encrypted, so its roles cannot be read');
  const roles = values('Role').flatMap(rolesIn);
  if (roles.length === 0) throw unusable('grants no AWS role');

  // Measured on the provider's own clock, which ours may not agree with.
  const [issued = Date.now()] = times('Assertion', 'IssueInstant');
  const ends = [...times('Conditions', 'NotOnOrAfter'), ...times('SubjectConfirmationData', 'NotOnOrAfter')];
  const validFor = Math.min(LONGEST_LIFE_MS, ...ends.map((end) => end - issued));
  return { assertion, roles, principal: values('RoleSessionName')[0], validFor };
}
