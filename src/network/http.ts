import type { IncomingHttpHeaders } from 'node:http';

export interface HttpRequest {
  url: string;
  method?: string;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
  /** The user chose this endpoint, so plain HTTP is allowed beyond loopback. */
  userEndpoint?: boolean;
  /** Recognises throttling that a service reports with a status other than 429. */
  isThrottled?: (response: HttpResponse) => boolean;
  /** For a request that must not be repeated, such as one that carries a password. */
  once?: boolean;
  /** It may be sent again although the service may have acted on it, as after a time-out. A GET always may. */
  repeatable?: boolean;
  /** How long each attempt may take, in place of the usual 15 seconds. */
  deadlineMs?: number;
  /** Recognises a passing fault that a service reports with a status below 500. */
  isTransient?: (response: HttpResponse) => boolean;
}

export interface HttpResponse {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
  /** Milliseconds by which the server's clock is ahead of ours; 0 when they roughly agree. */
  clockOffset: number;
}

/** Sends a request under the network policy. Redirects are never followed. */
export type Http = (request: HttpRequest) => Promise<HttpResponse>;
