import type { Camera, Request } from '../index.js';
import type { Slot } from './pad-output.js';

/** Ties one reused request to its buffers, one for each pad, from queueing until downstream lets go of the last. */
export class RequestWrap {
  readonly request: Request;
  /** The last property that had been set when the request was queued. */
  propertySerial = 0;
  /** By the index of each pad's output; empty where a pad has no buffer in it, or has its own back. */
  readonly #slots: (Slot | undefined)[] = [];

  constructor(camera: Camera, cookie: number) {
    this.request = camera.createRequest(cookie);
  }

  get slots(): readonly (Slot | undefined)[] {
    return this.#slots;
  }

  attach(index: number, slot: Slot): void {
    this.request.addBuffer(slot.output.stream, slot.buffer);
    this.#slots[index] = slot;
    slot.wrap = this;
  }

  /** Gives one buffer back to its pad, which need not wait for the others. True if the wrap is free again. */
  detach(slot: Slot): boolean {
    this.#slots[this.#slots.indexOf(slot)] = undefined;
    slot.wrap = undefined;
    slot.output.giveBack(slot);
    if (this.#slots.some(Boolean)) return false;
    this.request.reuse();
    return true;
  }
}
