import type { IncomingMessage, ServerResponse } from 'node:http';
import { limits } from './limits.js';

/** A refusal, whose message is for the client. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly url: URL;
}

export function send(response: ServerResponse, type: string, body: string | Buffer): void {
  response.setHeader('Content-Type', type).setHeader('Content-Length', Buffer.byteLength(body)).end(body);
}

export function sendJson(response: ServerResponse, value: unknown): void {
  send(response, 'application/json', `${JSON.stringify(value)}\n`);
}

/** Aborts when the client has gone, or has had its answer. */
export function whenClosed(response: ServerResponse): AbortSignal {
  const closed = new AbortController();
  response.on('close', () => closed.abort());
  return closed.signal;
}

/** An empty body is an empty object. The type is not looked at, since `curl -d` names a wrong one. */
export async function readObject(request: IncomingMessage): Promise<Record<string, unknown>> {
  const tooLarge = new HttpError(413, `A body may have ${limits.bodyBytes} bytes at most.`);
  if (Number(request.headers['content-length']) > limits.bodyBytes) throw tooLarge;
  let body = Buffer.alloc(0);
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    body = Buffer.concat([body, chunk]);
    if (body.length > limits.bodyBytes) throw tooLarge;
  }
  try {
    const value: unknown = JSON.parse(new TextDecoder().decode(body).trim() || '{}');
    if (typeof value === 'object' && value && !Array.isArray(value)) return value as Record<string, unknown>;
  } catch {}
  throw new HttpError(400, 'The body must be a JSON object, such as {"exposure-value": -1}.');
}

/** The clients of one endless response. */
export class Audience {
  readonly members = new Set<ServerResponse>();

  /** False for a HEAD request, which is over. */
  admit({ request, response }: Exchange, type: string): boolean {
    if (this.members.size >= limits.viewers)
      throw new HttpError(503, `This stream has ${limits.viewers} viewers already.`);
    // Simple clients of MJPEG know no chunks.
    response.removeHeader('Transfer-Encoding');
    response.writeHead(200, { 'Content-Type': type, Connection: 'close' }).flushHeaders();
    if (request.method === 'HEAD') return !response.end();
    this.members.add(response);
    response.on('close', () => this.members.delete(response));
    // With nothing waiting, it is the camera that is quiet.
    response.on('timeout', () => response.writableLength > 0 && response.destroy());
    return true;
  }
}

/** For a stream that can leave nothing out: a client that is too far behind is dropped. */
export function writeOrDrop(response: ServerResponse, data: string | Buffer): void {
  if (response.writableLength > limits.viewerBytes) response.destroy();
  else response.write(data);
}
