import type { Packet } from './packet.js';

/** Puts pictures and sound in the order of their times, so that a cut between files divides both at one moment. */
export class Interleaver {
  readonly #pictures: Packet[] = [];
  readonly #sounds: Packet[] = [];
  readonly #emit: (packet: Packet) => void;

  constructor(emit: (packet: Packet) => void) {
    this.#emit = emit;
  }

  add(packet: Packet): void {
    (packet.isSound ? this.#sounds : this.#pictures).push(packet);
    this.#emitWhile(() => this.#sounds.length > 0 && this.#pictures.length > 0);
    // While the camera is lost, no more than a minute of sound waits for it.
    while ((this.#sounds[0]?.timestamp ?? packet.timestamp) < packet.timestamp - 60e9) this.#sounds.shift();
  }

  /** Emits the pictures that still wait. */
  flush(): void {
    this.#emitWhile(() => this.#pictures.length > 0);
  }

  #emitWhile(goesOn: () => boolean): void {
    const timeOf = ([first]: readonly Packet[]): number => first?.timestamp ?? Number.POSITIVE_INFINITY;
    while (goesOn()) {
      const packet = (timeOf(this.#sounds) < timeOf(this.#pictures) ? this.#sounds : this.#pictures).shift();
      if (packet) this.#emit(packet);
    }
  }
}
