import { Writable } from 'node:stream';
import { messageOf } from '../files/text.js';
import type { EncodedFrame, EncodedOptions, OpenCamera } from '../index.js';
import { Audience, type Exchange, HttpError, send, whenClosed, writeOrDrop } from './http.js';
import { OnDemand } from './on-demand.js';

const boundary = 'frame';
/** In milliseconds. A snapshot waits for the picture to settle, which in the dark takes seconds. */
const [framePatience, snapshotPatience] = [2500, 15_000];

export interface StreamsOptions {
  readonly camera: OpenCamera;
  readonly encoding: Pick<EncodedOptions, 'bitrate' | 'keyframe'>;
  /** Runs the camera as for video. */
  readonly video: OnDemand;
  /** Why no frames come, if that is known. */
  problem(): string | undefined;
  failed(error: unknown): void;
}

/** Pictures over HTTP. All MJPEG viewers share one loop, and each gets the frames that it has room for. */
export class Streams {
  readonly #options: StreamsOptions;
  readonly #jpegs: OnDemand;
  readonly #mjpegViewers = new Audience();
  readonly #mp4Viewers = new Audience();
  readonly #pollers = new Set<(frame: EncodedFrame) => void>();
  #newest: EncodedFrame | undefined;
  #snapshot: Promise<Buffer> | undefined;

  constructor(options: StreamsOptions) {
    this.#options = options;
    this.#jpegs = new OnDemand(async (signal) => {
      for await (const frame of options.camera.encoded({ encoding: 'mjpeg', signal })) this.#spread(frame);
    }, options.failed);
  }

  /** Those who ask at the same time get the same picture. */
  async snapshot({ response }: Exchange): Promise<void> {
    const { camera, video } = this.#options;
    // A still alone would have a mode of its own, with another view than the streams, and would keep viewers waiting.
    video.useUntil(whenClosed(response));
    this.#snapshot ??= camera
      .still({ signal: AbortSignal.timeout(this.#options.problem() ? framePatience : snapshotPatience) })
      .then((still) => still.encode('jpeg'))
      .catch((error: Error) => Promise.reject(this.#noPicture(error.name === 'TimeoutError' ? undefined : error)))
      .finally(() => (this.#snapshot = undefined));
    send(response, 'image/jpeg', await this.#snapshot);
  }

  mjpeg(exchange: Exchange): void {
    if (!this.#mjpegViewers.admit(exchange, `multipart/x-mixed-replace; boundary=${boundary}`)) return;
    exchange.response.write(`--${boundary}\r\n`);
    this.#jpegs.useUntil(whenClosed(exchange.response));
  }

  /** The page asks for one frame at a time, so that a slow link costs frames and builds up no lag. */
  async frame({ response, url }: Exchange): Promise<void> {
    const [after, newest] = [Number(url.searchParams.get('after')), this.#newest];
    this.#jpegs.useUntil(whenClosed(response));
    const isFresh = newest && after > 0 && newest.timestamp > after;
    const { data, timestamp } = isFresh ? newest : await this.#nextFrame();
    send(response.setHeader('X-Timestamp', timestamp), 'image/jpeg', data);
  }

  async mp4(exchange: Exchange): Promise<void> {
    const [{ camera, encoding }, { response }] = [this.#options, exchange];
    if (!this.#mp4Viewers.admit(exchange, 'video/mp4')) return;
    const sink = new Writable({
      write(chunk: Buffer, _encoding, done): void {
        writeOrDrop(response, chunk);
        done();
      },
    });
    await camera.record(sink, { ...encoding, signal: whenClosed(response) });
    response.end();
  }

  #nextFrame(): Promise<EncodedFrame> {
    return new Promise((resolve, reject) => {
      const take = (frame?: EncodedFrame): void => {
        clearTimeout(timer);
        this.#pollers.delete(take);
        if (frame) resolve(frame);
        else reject(this.#noPicture());
      };
      const timer = setTimeout(take, framePatience).unref();
      this.#pollers.add(take);
    });
  }

  #noPicture(error?: unknown): HttpError {
    return new HttpError(
      503,
      error ? messageOf(error) : (this.#options.problem() ?? 'The camera has sent no picture yet.'),
    );
  }

  #spread(frame: EncodedFrame): void {
    this.#newest = frame;
    for (const take of this.#pollers) take(frame);
    let part: Buffer | undefined;
    for (const response of this.#mjpegViewers.members) {
      if (response.writableLength > 0) continue;
      // A browser shows a part only when it has seen the boundary after it.
      part ??= Buffer.concat([
        Buffer.from(`Content-Type: image/jpeg\r\nContent-Length: ${frame.data.length}\r\n\r\n`),
        frame.data,
        Buffer.from(`\r\n--${boundary}\r\n`),
      ]);
      response.write(part);
    }
  }
}
