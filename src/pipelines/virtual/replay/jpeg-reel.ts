import { read } from 'node:fs';
import { promisify } from 'node:util';
import type { Size } from '../../../geometry/size.js';
import { findNextJpeg } from '../../../pictures/jpeg-structure.js';

const readAt = promisify(read);
const slack = 16 * 1024;

/** More than noise takes at the top quality. */
export function maxJpegLength({ area }: Size): number {
  return 5 * area + 256 * 1024;
}

/** Reads JPEGs that lie back to back, in a loop. They are found as it goes, so a long file opens at once. */
export class JpegReel {
  readonly #fd: number;
  #position = 0;
  #lastLength = 0;

  constructor(fd: number) {
    this.#fd = fd;
  }

  get isAtStart(): boolean {
    return this.#position === 0;
  }

  /** Gives the frame's length; 0 if the file is empty. What is too long for `target` comes in pieces, each damaged. */
  async next(target: Buffer): Promise<number> {
    // Frames are much alike, so one read nearly always reaches into the next.
    let [filled, wanted] = [0, Math.ceil(this.#lastLength * 1.05) + slack];
    for (;;) {
      const room = Math.min(wanted, target.length) - filled;
      const { bytesRead } = await readAt(this.#fd, target, filled, room, this.#position + filled);
      filled += bytesRead;
      const next = findNextJpeg(target.subarray(0, filled));
      const isLast = next < 0 && bytesRead < room;
      if (next >= 0 || isLast || filled === target.length) {
        this.#lastLength = next < 0 ? filled : next;
        this.#position = isLast ? 0 : this.#position + this.#lastLength;
        return this.#lastLength;
      }
      wanted *= 2;
    }
  }
}
