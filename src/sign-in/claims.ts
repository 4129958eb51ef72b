export const JWT = /^[\w-]+\.([\w-]+)\.[\w-]*$/;

/** Unverified: for display only. */
export function claimsOf(token: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(Buffer.from(JWT.exec(token)?.[1] ?? '', 'base64url').toString()) };
  } catch {
    return {};
  }
}

/** The claims that a trust policy is matched against. */
export function describeClaims(token: string): string {
  const claims = claimsOf(token);
  return ['iss', 'aud', 'sub'].map((name) => `\n    ${name}: ${[claims[name] ?? '(none)'].flat().join(', ')}`).join('');
}
