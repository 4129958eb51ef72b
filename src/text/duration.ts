const SECONDS_PER = { d: 86_400, h: 3600, m: 60, s: 1 };

export const DURATION_PATTERN = /^(?:\d{1,9}|(?:\d{1,9}(?:\.\d+)?[dhms])+)$/;

/** Seconds in `4h`, `1h30m`, `3600s` or `3600`. */
export function parseDuration(text: string): number | undefined {
  if (!DURATION_PATTERN.test(text)) return undefined;
  let seconds = 0;
  for (const [, amount, unit] of text.matchAll(/([\d.]+)([dhms]?)/g)) {
    seconds += Number(amount) * SECONDS_PER[(unit || 's') as keyof typeof SECONDS_PER];
  }
  return Math.round(seconds);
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
