import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { quoted } from '../files/text.js';
import type { Gate } from './gate.js';
import { type Exchange, HttpError } from './http.js';

/** Endings that nobody can register, so that no stranger's name can be made to lead here. */
const localDomains = ['', '.local', '.lan', '.home', '.home.arpa', '.internal', '.localdomain'];

/** Keeps strangers, and other sites' pages, from the HTTP server. */
export class Door {
  readonly #gate: Gate;
  readonly #isNamed: (name: string) => boolean;
  readonly #cookieName: string;

  /** `isNamed` knows more names of this server. */
  constructor(gate: Gate, isNamed: (name: string) => boolean) {
    this.#gate = gate;
    this.#isNamed = isNamed;
    // Servers on other ports share the browser's cookies, and may have other tokens.
    this.#cookieName = `tscamera-${gate.pagePass.slice(0, 6)}`;
  }

  /** Throws unless the request may go on. */
  check(exchange: Exchange, isPage: boolean): void {
    const { request, response, url } = exchange;
    const { headers, socket } = request;
    const hasTokenInUrl = this.#gate.isIn(url.search);
    this.#checkSite(exchange, hasTokenInUrl);
    // Only a page that knows the token may show our pictures, as OctoPrint's does.
    response.setHeader('Cross-Origin-Resource-Policy', hasTokenInUrl ? 'cross-origin' : 'same-origin');
    const verdict = this.#gate.judge(socket.remoteAddress ?? '', headers.authorization, url.search);
    if (verdict === 'in' && isPage && hasTokenInUrl)
      response.setHeader(
        'Set-Cookie',
        `${this.#cookieName}=${this.#gate.pagePass}; Max-Age=31536000; HttpOnly; SameSite=Lax`,
      );
    if (verdict === 'in') return;
    if (verdict === 'locked') {
      response.setHeader('Retry-After', 60);
      throw new HttpError(429, 'There were too many wrong tokens. Try again in a minute.');
    }
    const [, pass] = new RegExp(`(?:^|; )${this.#cookieName}=(\\w+)`).exec(headers.cookie ?? '') ?? [];
    if (isPage && pass && !url.search && this.#gate.isPagePass(pass)) return;
    // The page says itself that it is logged out.
    if (!headers.authorization?.startsWith('Bearer')) response.setHeader('WWW-Authenticate', 'Basic realm="tscamera"');
    throw new HttpError(
      401,
      'This needs the token: as a Bearer token, as the password with any user name, or as ?token=.',
    );
  }

  #checkSite({ request: { headers, method } }: Exchange, hasTokenInUrl: boolean): void {
    const { host = 'localhost', origin, 'sec-fetch-site': site = 'none', 'sec-fetch-dest': destination } = headers;
    const name = host.toLowerCase().replace(/\.?(:\d+)?$/, '');
    const own = hostname().toLowerCase();
    const isOurs =
      isIP(name.replace(/^\[(.*)\]$/, '$1')) > 0 ||
      name === 'localhost' ||
      localDomains.some((domain) => [own, own.replace(/\..*/, '')].some((each) => name === each + domain)) ||
      this.#isNamed(name);
    if (!isOurs) throw new HttpError(403, `This server is not called ${quoted(name)}. If it is, add --allow-host.`);
    const isForeignOrigin = origin !== undefined && origin.replace(/^https?:\/\//, '') !== host.toLowerCase();
    const isLink = method === 'GET' && destination === 'document';
    if (isForeignOrigin || !(['none', 'same-origin'].includes(`${site}`) || isLink || hasTokenInUrl))
      throw new HttpError(403, 'Pages of other sites may not use this camera.');
  }
}
