import type { Camera, Request } from '../index.js';
import type { Slot } from './pad-output.js';

/** Ties one reused request to its buffers, one for each pad, from queueing until downstream lets go of the last. */
export class RequestWrap {
  readonly request: Request;
  /** The last property that had been set when the request was queued. */
  propertySerial = 0;
  #slots: Slot[] = [];

  constructor(camera: Camera, cookie: number) {
    this.request = camera.createRequest(cookie);
  }

  get slots(): readonly Slot[] {
    return this.#slots;
  }

  attach(slot: Slot): void {
    this.request.addBuffer(slot.output.stream, slot.buffer);
    this.#slots.push(slot);
  }

  /** Gives one buffer back to its pad, which need not wait for the others. True if the wrap is free again. */
  detach(slot: Slot): boolean {
    this.#slots = this.#slots.filter((held) => held !== slot);
    slot.output.giveBack(slot);
    if (this.#slots.length > 0) return false;
    this.request.reuse();
    return true;
  }
}
