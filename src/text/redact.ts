const SECRET_KEY = /token|secret|assertion|password/i;
const SHORTEST_SECRET = 6;
const MOST_SECRETS = 2000;
/** It matches a first part without the rest too, so that the search goes on after that part, and not inside it. */
const JWT = /\beyJ[\w-]{8}[\w-]*(\.[\w-]{8}[\w-]*\.[\w-]*)?/g;
const URL_PASSWORD = /(:\/\/[^\s/:@]*:)[^\s/]+@/g;

const secrets = new Set<string>();

export function markSecret(value: string | undefined): void {
  if (value === undefined || value.length < SHORTEST_SECRET) return;
  // Re-adding keeps secrets that are still in use away from the end that is dropped in a long run.
  secrets.delete(value);
  secrets.add(value);
  if (secrets.size > MOST_SECRETS) secrets.delete(secrets.values().next().value as string);
}

/** Marks every string under a key that names a secret. */
export function markSecretsIn(root: unknown): void {
  // A list of what is left to visit, since a file may nest deeper than the stack.
  const values = new Set([root]);
  for (const value of values) {
    if (typeof value !== 'object' || value === null) continue;
    for (const [key, item] of Object.entries(value)) {
      if (typeof item !== 'string') values.add(item);
      else if (SECRET_KEY.test(key) && !/_(?:env|path|file)$/i.test(key)) markSecret(item);
    }
  }
}

/** Every message passes through here: it loses its secrets, and the control characters that could steer a terminal. */
export function redact(message: string): string {
  let result = message;
  for (const secret of secrets) result = result.replaceAll(secret, '[redacted]');
  result = result.replace(JWT, (whole, rest) => (rest ? '[redacted]' : whole));
  return printable(result.replace(URL_PASSWORD, '$1[redacted]@'));
}

export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');
}

export const oneLine = (text: string | null): string => printable(text ?? '').replace(/\s/g, ' ');
