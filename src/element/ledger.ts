import { closeSync } from 'node:fs';
import { Mapping } from '../linux/mapping.js';
import { ledgerCapacity, type Returns } from './protocol.js';

/** The words of TsLedger, in gst-plugin/channel.c. */
const [wantsMessagesAt, countAt, idsAt] = [0, 1, 2];

/**
 * A ring in shared memory, where the shell notes each buffer that comes back. A message for each would wake this process
 * twice for every frame, and waking is most of what a frame costs.
 */
export class Ledger implements Returns {
  #words: Int32Array = new Int32Array(idsAt + ledgerCapacity);
  #read = 0;
  #wantsMessages = false;

  /** Takes the descriptor over. */
  attach(fd: number): void {
    const { byteLength } = this.#words;
    this.#words = new Int32Array(new Mapping(fd, byteLength).bytes(0, byteLength).buffer);
    closeSync(fd);
  }

  next(): number | undefined {
    if (Atomics.load(this.#words, countAt) === this.#read) return undefined;
    const id = this.#words[idsAt + ((this.#read >>> 0) % ledgerCapacity)];
    this.#read = (this.#read + 1) | 0;
    return id;
  }

  wantMessages(wanted: boolean): void {
    if (wanted !== this.#wantsMessages) Atomics.store(this.#words, wantsMessagesAt, Number(wanted));
    this.#wantsMessages = wanted;
  }
}
