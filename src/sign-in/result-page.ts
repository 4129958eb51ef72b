import { escapeMarkup } from '../text/quote.js';
import { redact } from '../text/redact.js';

export const PAGE_HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
  'cache-control': 'no-store',
  'referrer-policy': 'no-referrer',
  connection: 'close',
};

const STYLE = `
:root { color-scheme: light dark; --page: #f4f5f7; --card: #fff; --text: #1b1f27; --soft: #566070; --line: #dfe2e8;
  --good: #177245; --bad: #b42323 }
@media (prefers-color-scheme: dark) { :root { --page: #101319; --card: #1a1f28; --text: #eceff4; --soft: #a3adbd;
  --line: #2d3441; --good: #4cc38a; --bad: #ff8585 } }
body { margin: 0; min-height: 100vh; display: grid; place-items: center; background: var(--page); color: var(--text);
  font: 16px/1.55 system-ui, sans-serif }
main { box-sizing: border-box; width: min(30rem, 100vw - 2rem); padding: 2.5rem 2.25rem 1.5rem; text-align: center;
  background: var(--card); border: 1px solid var(--line); border-radius: 14px; overflow-wrap: anywhere }
svg { width: 3.5rem; fill: none; stroke: var(--tone); stroke-width: 1.6; stroke-linecap: round; stroke-linejoin: round }
h1 { margin: .5rem 0; font-size: 1.5rem }
p { margin: .75rem 0; color: var(--soft) }
strong { color: var(--text); font-weight: 600 }
.reason { padding: .75rem 1rem; border-radius: 8px; background: var(--page); color: var(--text); font-size: .92rem }
.reason::first-letter { text-transform: uppercase }
footer { margin-top: 1.75rem; padding-top: 1rem; border-top: 1px solid var(--line); color: var(--soft);
  font: .85rem ui-monospace, monospace }`;

/** What the browser shows when a sign-in comes back to loopback. */
export function resultPage(service: string, failure?: string): string {
  const name = `<strong>${escapeMarkup(service)}</strong>`;
  const [title, tone, mark, body] =
    failure === undefined
      ? [
          'You are signed in',
          'good',
          'm7.5 12.5 3 3 6-7',
          `<p>${name}</p><p>Close this tab and return to your terminal.</p>`,
        ]
      : [
          'Sign-in did not finish',
          'bad',
          'm8.5 8.5 7 7m0-7-7 7',
          `<p>${name}</p><p class="reason">${escapeMarkup(redact(failure))}</p><p>Return to your terminal to try again.</p>`,
        ];
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · tfauth</title><link rel="icon" href="data:,"><style>${STYLE}</style>
<main style="--tone: var(--${tone})">
<svg viewBox="0 0 24 24" aria-hidden="true"><circle cx="12" cy="12" r="10.5"/><path d="${mark}"/></svg>
<h1>${title}</h1>${body}<footer>tfauth</footer></main></html>`;
}
