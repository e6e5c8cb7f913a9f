import { printable } from './text.js';

export const logLevels = ['off', 'error', 'warning', 'info', 'debug'] as const;
export type LogLevel = (typeof logLevels)[number];
export type LogSink = (level: LogLevel, category: string, message: string) => void;

/** TSCAMERA_LOG is a level, or a list such as `info,v4l2:debug`. */
function levelFromEnvironment(category: string): number | undefined {
  let found: number | undefined;
  for (const item of (process.env.TSCAMERA_LOG ?? '').toLowerCase().split(',')) {
    const [level = '', scope = '*'] = item.trim().split(':').reverse();
    const rank = logLevels.findIndex((name) => level !== '' && name.startsWith(level));
    if (rank >= 0 && (scope === '*' || scope === category)) found = rank;
  }
  return found;
}

const toStandardError: LogSink = (level, category, message) => {
  process.stderr.write(`tscamera ${category} ${level}: ${message}\n`);
};

let sink = toStandardError;
let sinkRank: number = logLevels.indexOf('warning');

/** Sends messages up to `level` to `newSink` instead of standard error. TSCAMERA_LOG still prints what it asks for. */
export function setLogSink(newSink: LogSink, level: LogLevel): void {
  sink = newSink;
  sinkRank = logLevels.indexOf(level);
}

export class Logger {
  readonly #category: string;
  readonly #environmentRank: number | undefined;

  constructor(category: string) {
    this.#category = category;
    this.#environmentRank = levelFromEnvironment(category);
  }

  warning(message: string): void {
    this.#write('warning', message);
  }

  info(message: string): void {
    this.#write('info', message);
  }

  debug(message: string): void {
    this.#write('debug', message);
  }

  #write(level: LogLevel, message: string): void {
    const rank = logLevels.indexOf(level);
    const redirected = sink !== toStandardError;
    const printedRank = this.#environmentRank ?? (redirected ? 0 : sinkRank);
    if (rank <= printedRank) toStandardError(level, this.#category, printable(message));
    if (redirected && rank <= sinkRank) sink(level, this.#category, printable(message));
  }
}
