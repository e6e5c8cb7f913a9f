import { closeSync } from 'node:fs';
import { Mapping } from '../linux/mapping.js';
import { type Returns, ringCapacity, ringLayout } from './protocol.js';

const offsets = { wantsMessages: 0, count: 0, ids: 0 } satisfies Record<keyof typeof ringLayout, number>;
let wordCount = 0;
for (const [name, words] of Object.entries(ringLayout)) {
  Object.assign(offsets, { [name]: wordCount });
  wordCount += words;
}

/**
 * A ring in shared memory, where the shell notes each buffer that comes back. A message for each would wake this process
 * twice for every frame, and waking is most of what a frame costs.
 */
export class ReturnRing implements Returns {
  #words: Int32Array = new Int32Array(wordCount);
  #read = 0;
  #wantsMessages = false;

  /** Takes the descriptor over. */
  attach(fd: number): void {
    const { byteLength } = this.#words;
    this.#words = new Int32Array(new Mapping(fd, byteLength).bytes(0, byteLength).buffer);
    closeSync(fd);
  }

  next(): number | undefined {
    if (Atomics.load(this.#words, offsets.count) === this.#read) return undefined;
    const id = this.#words[offsets.ids + ((this.#read >>> 0) % ringCapacity)];
    this.#read = (this.#read + 1) | 0;
    return id;
  }

  wantMessages(wanted: boolean): void {
    if (wanted !== this.#wantsMessages) Atomics.store(this.#words, offsets.wantsMessages, Number(wanted));
    this.#wantsMessages = wanted;
  }
}
