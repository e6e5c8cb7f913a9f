import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { listed } from '../files/text.js';
import { packageRoot } from '../linux/package-paths.js';
import { focusAt, zoomTo } from './aim.js';
import { clipsPath, listClips, sendClip } from './clips.js';
import { type Exchange, HttpError, readObject, send, sendJson } from './http.js';
import type { Station } from './station.js';

type Handler = (exchange: Exchange) => unknown;
type Routes = Readonly<Record<string, Readonly<Record<string, Handler>>>>;

/** mjpg-streamer's names. */
const actions: Readonly<Record<string, string>> = { snapshot: '/snapshot.jpg', stream: '/stream.mjpg' };

export function pathOf({ pathname, searchParams }: URL): string {
  const action = pathname === '/' ? searchParams.get('action') : null;
  if (action !== null) return Object.hasOwn(actions, action) ? (actions[action] ?? '') : '';
  return pathname.startsWith(`${clipsPath}/`) ? `${clipsPath}/*` : pathname;
}

/** One file, so that one request needs a login. Its policy lets nothing else load or run. */
function page(): Handler {
  const [html = '', script = '', style = ''] = ['index.html', 'main.js', 'style.css'].map((name) =>
    readFileSync(join(packageRoot, 'dist/server/page', name), 'utf8'),
  );
  const hash = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const policy = `default-src 'none'; script-src ${hash(script)}; style-src ${hash(style)}; connect-src 'self'; media-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'`;
  const whole = html.replace('</head>', () => `<style>${style}</style><script type="module">${script}</script></head>`);
  return ({ response }) =>
    send(response.setHeader('Content-Security-Policy', policy), 'text/html; charset=utf-8', whole);
}

/** `description` is what `info --json` prints. */
export function routesOf(station: Station, description: string): Routes {
  const { streams, settings, recordings } = station;
  const { view, clipNames } = station.options;
  const get =
    (read: () => unknown): Handler =>
    async ({ response }) =>
      sendJson(response, await read());
  const change =
    (write: (body: Record<string, unknown>) => unknown, read: () => unknown): Handler =>
    async ({ request, response }) => {
      await write(await readObject(request));
      station.tellState();
      sendJson(response, read());
    };
  const [controls, motion, record] = [() => settings.values(), () => station.motion, () => recordings.view];
  return {
    '/': { GET: page() },
    '/snapshot.jpg': { GET: (exchange) => streams.snapshot(exchange) },
    '/stream.mjpg': { GET: (exchange) => streams.mjpeg(exchange) },
    '/stream.mp4': { GET: (exchange) => streams.mp4(exchange) },
    '/api/frame': { GET: (exchange) => streams.frame(exchange) },
    '/api/camera': { GET: ({ response }) => send(response, 'application/json', description) },
    '/api/events': { GET: (exchange) => station.listen(exchange) },
    '/api/controls': { GET: get(controls), PATCH: change((body) => settings.patch(body), controls) },
    '/api/zoom': { POST: change((body) => settings.change(zoomTo(settings, view, body)), controls) },
    '/api/focus': { POST: change((body) => settings.change(focusAt(settings, view, body)), controls) },
    '/api/motion': { GET: get(motion), PATCH: change((body) => station.changeMotion(body), motion) },
    '/api/record': {
      GET: get(record),
      POST: change(({ seconds }) => recordings.startClip(seconds), record),
      DELETE: change(() => recordings.endClip(), record),
    },
    [clipsPath]: { GET: get(() => listClips(clipNames, recordings.open)) },
    [`${clipsPath}/*`]: { GET: (exchange) => sendClip(clipNames, exchange) },
  };
}

export async function route(routes: Routes, exchange: Exchange): Promise<void> {
  const [path, { request, response }] = [pathOf(exchange.url), exchange];
  const methods = Object.hasOwn(routes, path) ? routes[path] : undefined;
  if (!methods) throw new HttpError(404, 'There is no such path.');
  const handler = methods[request.method === 'HEAD' ? 'GET' : (request.method ?? '')];
  if (handler) return void (await handler(exchange));
  response.setHeader('Allow', Object.keys(methods).join(', '));
  throw new HttpError(405, `This path takes ${listed(Object.keys(methods), 'or')}.`);
}
