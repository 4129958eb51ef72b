import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../errors.js';
import { redact } from '../text/redact.js';
import { writeMessage } from './status-line.js';
import { paint } from './streams.js';

const LOG_LEVELS = ['Debug', 'Info', 'Warn', 'Error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export interface Log {
  /** For a debug message that is costly to make. */
  readonly showsDebug?: boolean;
  debug(message: string): void;
  info(message: string): void;
  warn(message: string): void;
  /** Always shown. */
  error(message: string): void;
}

const LABELS: Record<LogLevel, () => string> = {
  Debug: () => paint('dim', 'debug: '),
  Info: () => '',
  Warn: () => paint('yellow', 'warning: '),
  Error: () => paint('red', 'error: '),
};

/** Also takes the names that only Atmos has. */
export function parseLogLevel(name: string): LogLevel | undefined {
  const lower = name.toLowerCase();
  const spelled = { trace: 'debug', warning: 'warn', off: 'error' }[lower] ?? lower;
  return LOG_LEVELS.find((level) => level.toLowerCase() === spelled);
}

/** Logs to stderr. With a file, everything goes there too, and debug lines go only there. */
export function createLog(threshold: LogLevel, path?: string): Log {
  let file = path;

  function append(level: LogLevel, message: string): void {
    if (!file) return;
    try {
      mkdirSync(dirname(file), { recursive: true });
      appendFileSync(file, `${new Date().toISOString()} ${level.toUpperCase()} [${process.pid}] ${message}\n`, {
        mode: 0o600,
      });
    } catch (error) {
      file = undefined;
      at('Warn')(`cannot write logs.file, so logging to stderr: ${messageOf(error)}`);
    }
  }

  const at = (level: LogLevel) => (message: string) => {
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(threshold)) return;
    const safe = redact(message);
    append(level, safe);
    if (!file || level !== 'Debug') writeMessage(`tfauth: ${LABELS[level]()}${safe}`);
  };
  const showsDebug = threshold === 'Debug';
  return { showsDebug, debug: at('Debug'), info: at('Info'), warn: at('Warn'), error: at('Error') };
}
