import type { Packet } from './packet.js';

export const maxPrerollBytes = 256 * 2 ** 20;

/** The last seconds of a stream, from a key frame on. */
export class Preroll {
  /** All that has passed through it. */
  readonly seen = { frames: 0, seconds: 0, drops: 0 };
  readonly #reach: number;
  readonly #groups: Packet[][] = [];
  #bytes = 0;

  constructor(seconds: number) {
    this.#reach = seconds * 1e9;
  }

  /** The newest picture. */
  get last(): Packet | undefined {
    return this.#groups.at(-1)?.findLast(({ isSound }) => !isSound);
  }

  /** From the last key frame that is no later than a time, or all that there is. */
  since(time: number): Packet[] {
    const first = this.#groups.findLastIndex(([key]) => key && key.timestamp <= time);
    return this.#groups.slice(Math.max(first, 0)).flat();
  }

  add(packet: Packet): void {
    const groups = this.#groups;
    // What came before an outage would start a clip with a long frozen picture.
    if (packet.lost * packet.duration > Math.max(this.#reach, 1e9)) this.#bytes = groups.length = 0;
    if (!packet.isSound) {
      this.seen.frames++;
      this.seen.drops += packet.lost;
      this.seen.seconds += ((1 + packet.lost) * packet.duration) / 1e9;
    }
    if (packet.isKeyFrame && !packet.isSound) groups.push([]);
    if (groups.at(-1)?.push(packet)) this.#bytes += packet.data.length;
    // The oldest group goes when the rest reach back far enough.
    const oldest = packet.timestamp - this.#reach;
    while (groups[1]?.[0] && (groups[1][0].timestamp <= oldest || this.#bytes > maxPrerollBytes)) {
      for (const { data } of groups.shift() ?? []) this.#bytes -= data.length;
    }
  }
}
