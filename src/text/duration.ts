const MILLISECONDS_PER: Record<string, number> = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

/** How long credentials and sessions last. */
export const DURATION_PATTERN = /^(?:\d{1,9}|(?:\d{1,9}(?:\.\d+)?[dhms]){1,16})$/;
/** How long to wait. As in Atmos, a number needs its unit. */
export const DELAY_PATTERN = /^(?:0|(?:\d{1,9}(?:\.\d+)?(?:ms|s|m|h)){1,16})$/;

/** Takes text that matches one of the two patterns. A number without a unit is seconds. */
export function millisecondsIn(text: string): number {
  let total = 0;
  for (const [, amount, unit] of text.matchAll(/([\d.]+)(\D*)/g)) {
    total += Number(amount) * (MILLISECONDS_PER[unit || 's'] ?? 0);
  }
  return total;
}

/** Seconds in `4h`, `1h30m`, `3600s` or `3600`. */
export function parseDuration(text: string): number | undefined {
  return DURATION_PATTERN.test(text) ? Math.round(millisecondsIn(text) / 1000) : undefined;
}

export function formatDuration(milliseconds: number): string {
  const seconds = Math.max(0, Math.round(milliseconds / 1000));
  if (seconds < 90) return `${seconds} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  if (minutes >= 48 * 60) return `${Math.round(minutes / (24 * 60))} days`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ''}`;
}

export function formatExpiry(expiresAt: number): string {
  const left = expiresAt - Date.now();
  return left > 0 ? `expires in ${formatDuration(left)}` : `expired ${formatDuration(-left)} ago`;
}
