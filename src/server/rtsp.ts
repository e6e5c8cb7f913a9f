import { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { howToInstall, messageOf } from '../files/text.js';
import type { EncodedOptions, OpenCamera } from '../index.js';
import { NativeLibrary } from '../linux/native-library.js';
import { openPipe } from '../linux/pipe.js';
import type { Gate } from './gate.js';
import { limits } from './limits.js';

export class NoRtspError extends Error {}

const library = new NativeLibrary('libtscamera-rtsp.so', (cause) => {
  const needs = howToInstall(['libgstrtspserver-1.0-0']);
  return new NoRtspError(`RTSP needs ${needs}. A build from source needs libgstrtspserver-1.0-dev.`, { cause });
});
const glue = {
  start: library.declare<number>('int ts_rtsp_start(const char *, int, int, int)'),
  answer: library.declare('void ts_rtsp_answer(int, int)'),
  push: library.declare<number>('double ts_rtsp_push(int, void *, size_t, int64_t, int)'),
};
/** RTSP has no status for too many requests. */
const statuses = { in: 200, out: 401, locked: 403 };

export interface RtspOptions {
  readonly camera: OpenCamera;
  readonly gate: Gate;
  readonly address: string;
  readonly port: number;
  readonly encoding: EncodedOptions;
  readonly signal: AbortSignal;
  warn(message: string): void;
}

/** A viewer that falls behind loses frames, and goes on at a key frame. */
async function feed(id: number, { camera, encoding }: RtspOptions, signal: AbortSignal): Promise<void> {
  let [start, backlog, isSkipping] = [0, 0, false];
  for await (const { data, timestamp, isKeyFrame } of camera.encoded({ ...encoding, signal })) {
    start ||= timestamp;
    isSkipping = backlog > limits.viewerBytes || (isSkipping && (!isKeyFrame || backlog > 0));
    backlog = glue.push(id, data, isSkipping ? 0 : data.length, Math.round(timestamp - start), Number(isKeyFrame));
  }
}

/** Serves `/stream` until the signal aborts, and gives the port. */
export async function serveRtsp(options: RtspOptions): Promise<number> {
  const { gate, address, signal, warn } = options;
  const [reading, writing] = openPipe();
  const port = await glue.start.offThread(address, options.port, limits.viewers, writing);
  if (port < 0) throw new Error(`RTSP cannot listen on port ${options.port}. Choose another with --rtsp-port.`);
  const [input, viewers] = [new Socket({ fd: reading, writable: false }), new Map<number, AbortController>()];
  signal.addEventListener('abort', () => input.destroy());
  createInterface({ input }).on('line', (line) => {
    const [verb, number, from = '', ...encoded] = line.split(' ');
    const [id, [authorization, query]] = [Number(number), encoded.map((text) => `${Buffer.from(text, 'base64')}`)];
    // Clients add a track's name to the end of the URL, query and all.
    if (verb === 'login') glue.answer(id, statuses[gate.judge(from, authorization, query?.replace(/\/stream=0$/, ''))]);
    viewers.get(id)?.abort();
    viewers.delete(id);
    if (verb !== 'join') return;
    const left = new AbortController();
    viewers.set(id, left);
    feed(id, options, left.signal).catch((error) => left.signal.aborted || signal.aborted || warn(messageOf(error)));
  });
  return port;
}
