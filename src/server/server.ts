import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { messageOf, quoted } from '../files/text.js';
import { errorCode } from '../linux/libc.js';
import { Door } from './door.js';
import type { Gate } from './gate.js';
import { HttpError, sendJson } from './http.js';
import { limits } from './limits.js';
import { pathOf, route, routesOf } from './routes.js';
import type { Station } from './station.js';

export interface HttpOptions {
  readonly host: string;
  readonly port: number;
  readonly gate: Gate;
  /** More names that the server goes by. */
  readonly names: readonly string[];
  readonly tls?: { readonly cert: Buffer; readonly key: Buffer };
  /** What `info --json` prints. */
  readonly description: string;
  readonly signal: AbortSignal;
}

const usualHeaders = {
  'Cache-Control': 'no-store',
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'same-origin',
  'Content-Security-Policy': "frame-ancestors 'none'",
};

function refuse(request: IncomingMessage, response: ServerResponse, error: unknown): void {
  if (response.headersSent) {
    response.destroy();
    return;
  }
  response.statusCode = error instanceof HttpError ? error.status : error instanceof URIError ? 400 : 500;
  // The rest of a body that was refused is not worth reading.
  if (!request.complete && request.method !== 'GET') response.setHeader('Connection', 'close');
  sendJson(response, { error: messageOf(error) });
}

function makeServer({ tls }: HttpOptions): Server {
  const patience = limits.requestSeconds * 1000;
  const options = {
    requestTimeout: patience,
    connectionsCheckingInterval: 1000,
    keepAlive: true,
    keepAliveInitialDelay: patience,
  };
  try {
    return tls ? createTlsServer({ ...options, ...tls, handshakeTimeout: patience }) : createServer(options);
  } catch (error) {
    throw new Error(
      `--cert and --key take a certificate and its own key, in PEM and with no passphrase: ${messageOf(error)}`,
    );
  }
}

async function listen(server: Server, { host, port }: HttpOptions): Promise<void> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const reasons: Readonly<Record<string, string>> = {
      EADDRINUSE: 'another program does. Choose another port with --listen',
      EADDRNOTAVAIL: "that is none of this machine's addresses",
      EACCES: 'this user may not. Choose a port above 1023',
    };
    const reason = reasons[errorCode(error) ?? ''] ?? messageOf(error);
    throw new Error(`The server cannot listen on port ${port} of ${quoted(host)}: ${reason}.`);
  }
}

/** Serves until the signal aborts, and gives where. */
export async function serveHttp(station: Station, options: HttpOptions): Promise<AddressInfo> {
  const { host, gate, names, tls, signal } = options;
  const server = makeServer(options);
  const certificate = tls && new X509Certificate(tls.cert);
  const isNamed = (name: string): boolean =>
    [host, ...names].some((each) => each.toLowerCase() === name) ||
    (/^[\w.-]+$/.test(name) && certificate?.checkHost(name) !== undefined);
  const [door, routes, sockets] = [new Door(gate, isNamed), routesOf(station, options.description), new Set<Socket>()];
  server.maxConnections = limits.connections;
  server.timeout = limits.stallSeconds * 1000;
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  server.on('request', async (request, response) => {
    try {
      for (const [name, value] of Object.entries(usualHeaders)) response.setHeader(name, value);
      if (!request.url?.startsWith('/')) throw new HttpError(400, 'A request must name a path.');
      const exchange = { request, response, url: new URL(`http://localhost${request.url}`) };
      door.check(exchange, pathOf(exchange.url) === '/');
      await route(routes, exchange);
    } catch (error) {
      refuse(request, response, error);
    }
  });
  await listen(server, options);
  signal.addEventListener('abort', () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address() as AddressInfo;
}
