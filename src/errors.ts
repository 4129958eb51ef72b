/** 1 and 2 are absent on purpose: they belong to Terraform's `-detailed-exitcode`. */
export const EXIT_CODES = {
  usage: 64,
  unreachable: 69,
  internal: 70,
  store: 74,
  'sign-in': 75,
  denied: 77,
  config: 78,
  'not-executable': 126,
  'not-found': 127,
} as const;

export type ErrorCode = keyof typeof EXIT_CODES;

export interface ErrorDetails {
  /** The one next step. */
  hint?: string;
  /** The service refused the previous hop's credentials as dead, so renewing them may help. */
  upstreamRejected?: boolean;
  /** An outage looks the same as this fault, so a run that had credentials before tries again. */
  mayPass?: boolean;
  cause?: unknown;
}

export class TfauthError extends Error {
  override readonly name = 'TfauthError';
  readonly code: ErrorCode;
  readonly exitCode: number;
  readonly upstreamRejected: boolean;
  readonly mayPass: boolean;
  hint: string | undefined;
  /** The provider or identity at which a chain failed. */
  hop: string | undefined;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.code = code;
    this.exitCode = EXIT_CODES[code];
    this.hint = details.hint;
    this.upstreamRejected = details.upstreamRejected ?? false;
    this.mayPass = details.mayPass ?? false;
  }
}

/** By name, because an outside plugin throws the library's copy of the class, not the CLI's. */
export function isTfauthError(error: unknown, ...codes: ErrorCode[]): error is TfauthError {
  if (!(error instanceof Error) || error.name !== 'TfauthError') return false;
  return codes.length === 0 || codes.includes((error as TfauthError).code);
}

export function errnoOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** Whether a file or folder that is not there is what caused the error. */
export const isMissingFile = (error: unknown): boolean => isTfauthError(error) && errnoOf(error.cause) === 'ENOENT';

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** What failed and where, without the next step. */
export function summaryOf(error: unknown): string {
  return isTfauthError(error) && error.hop ? `${error.hop}: ${error.message}` : messageOf(error);
}

/** The same, with the next step on a line of its own. */
export function reportOf(error: unknown): string {
  return summaryOf(error) + (isTfauthError(error) && error.hint ? `\n  ${error.hint}` : '');
}
