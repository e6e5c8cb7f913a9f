import type { Packet } from '../../recording/packet.js';
import type { EncodedFrame } from '../options.js';
import type { Tasks } from '../protocol.js';
import { Consumer } from './consumer.js';
import type { Encodings, Subscription } from './encodings.js';

const maxWaitingBytes = 32 * 2 ** 20;

/** Serves a loop over `encoded()`. What it gives can always be decoded: after a loss, it goes on at a key frame. */
export class EncodedReader extends Consumer {
  readonly #subscription: Subscription;
  #waiting: EncodedFrame[] = [];
  #waitingBytes = 0;
  #awaitsKeyFrame = true;

  constructor(wish: Tasks['encoded']['wish'], reconnect: number, encodings: Encodings) {
    super({}, reconnect);
    this.#subscription = encodings.subscribe(wish.encoding, wish, this);
  }

  packet({ data, timestamp, isKeyFrame }: Packet): void {
    if (this.#waitingBytes > maxWaitingBytes) {
      this.#takeWaiting();
      this.#awaitsKeyFrame = true;
    }
    this.#awaitsKeyFrame &&= !isKeyFrame;
    if (this.#awaitsKeyFrame) return;
    this.#waiting.push({ data, timestamp, isKeyFrame });
    this.#waitingBytes += data.length;
    this.wake();
  }

  next(): Promise<readonly EncodedFrame[] | undefined> {
    return this.until(() => (this.#waiting.length > 0 ? this.#takeWaiting() : undefined));
  }

  override fail(error: unknown): void {
    super.fail(error);
    void this.#subscription.cancel();
  }

  override async close(): Promise<void> {
    await super.close();
    await this.#subscription.cancel();
  }

  #takeWaiting(): EncodedFrame[] {
    this.#waitingBytes = 0;
    return this.#waiting.splice(0);
  }
}
