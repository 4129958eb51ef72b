import { TfauthError } from '../errors.js';
import { didYouMean } from '../text/suggest.js';

/** The console page for a service name. */
export function pageOf(service: string, pages: Record<string, string>): string {
  if (Object.hasOwn(pages, service)) return pages[service] as string;
  throw new TfauthError('usage', `"${service}" is not a destination that tfauth knows in this cloud`, {
    hint: didYouMean(service, Object.keys(pages)) ?? `Give a URL, or one of: ${Object.keys(pages).join(', ')}.`,
  });
}
