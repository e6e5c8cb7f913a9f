import type { EncodingWish } from '../protocol.js';
import type { Encoding, Subscriber } from './encoding.js';
import { H264Encoding, keyframeOf } from './h264-encoding.js';
import type { Hub } from './hub.js';
import { JpegEncoding } from './jpeg-encoding.js';

export interface Subscription {
  readonly encoding: Encoding;
  cancel(): Promise<void>;
}

/** Gives all who want the same encoding the same encoder. */
export class Encodings {
  readonly #hub: Hub;
  readonly #running = new Map<string, Encoding>();

  constructor(hub: Hub) {
    this.#hub = hub;
  }

  /** A key frame follows as soon as can be. */
  subscribe(codec: 'h264' | 'mjpeg', wish: EncodingWish, subscriber: Subscriber): Subscription {
    const key = [codec, wish.bitrate, keyframeOf(wish)].join();
    const known = this.#running.get(key);
    const encoding = known && !known.hasFailed ? known : codec === 'h264' ? new H264Encoding(wish) : new JpegEncoding();
    this.#running.set(key, encoding);
    encoding.subscribers.add(subscriber);
    encoding.wantKeyFrameAt(0);
    // Later, so that a refusal finds the subscriber with its subscription.
    if (encoding !== known) queueMicrotask(() => encoding.subscribers.size > 0 && this.#hub.add(encoding));
    const cancel = async (): Promise<void> => {
      if (!encoding.subscribers.delete(subscriber) || encoding.subscribers.size > 0) return;
      if (this.#running.get(key) === encoding) this.#running.delete(key);
      await this.#hub.remove(encoding);
    };
    return { encoding, cancel };
  }
}
