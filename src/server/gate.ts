import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import { limits } from './limits.js';

export type Verdict = 'in' | 'out' | 'locked';

/** A token this long cannot be found by guessing, so strangers' failures need not lock its owner out. */
const unguessableLength = 20;
const maxAddresses = 1000;

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
const isSame = (a: string, b: string): boolean => timingSafeEqual(digest(a), digest(b));

function tokenIn(authorization = ''): string | undefined {
  const [, scheme = '', value = ''] = /^(bearer|basic) +(\S+) *$/i.exec(authorization) ?? [];
  if (scheme.toLowerCase() !== 'basic') return value || undefined;
  // Some clients try first with no password.
  return (
    Buffer.from(value, 'base64')
      .toString()
      .replace(/^[^:]*:?/, '') || undefined
  );
}

/** Checks the token, for HTTP and RTSP alike, and counts failures. */
export class Gate {
  readonly #token: string | undefined;
  readonly #failures = new Map<string, number>();
  #minute = 0;

  /** With no token, everyone gets in. */
  constructor(token: string | undefined) {
    this.#token = token;
  }

  /**
   * What a browser keeps in a cookie. It opens the empty page alone, since a cookie also goes to other users' servers on
   * other ports of the machine. The page keeps the token itself in storage that is its port's own.
   */
  get pagePass(): string {
    return createHmac('sha256', this.#token ?? '')
      .update('page')
      .digest('hex');
  }

  isPagePass(text: string): boolean {
    return isSame(text, this.pagePass);
  }

  /** Whether a query alone has the token. */
  isIn(query: string): boolean {
    const [token, given] = [this.#token, new URLSearchParams(query).get('token')];
    return token !== undefined && given !== null && isSame(given, token);
  }

  judge(address: string, authorization?: string, query = ''): Verdict {
    const token = this.#token;
    if (token === undefined) return 'in';
    const minute = Math.floor(performance.now() / 60_000);
    if (minute !== this.#minute) this.#failures.clear();
    this.#minute = minute;
    const failures = this.#failures.get(address) ?? 0;
    const isLocked = failures >= limits.failedLogins || this.#failures.size >= maxAddresses;
    const given = [tokenIn(authorization), new URLSearchParams(query).get('token')].filter((text) => !!text);
    if (given.some((text) => isSame(text ?? '', token)) && (!isLocked || token.length >= unguessableLength))
      return 'in';
    if (given.length === 0) return 'out';
    if (isLocked) return 'locked';
    this.#failures.set(address, failures + 1);
    return 'out';
  }
}
