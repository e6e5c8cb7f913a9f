import type { Packet } from './packet.js';
import { Preroll } from './preroll.js';

export interface ClipSink {
  add(packet: Packet): void;
  endClip(): void;
}

/** Lets packets through in clips. A clip begins a preroll before a cue, and lasts while any cue holds it open. */
export class Trigger {
  readonly preroll: Preroll;
  readonly #sink: ClipSink;
  #isOpen = false;
  #holds = 0;
  /** When the open clip ends, once nothing holds it. */
  #end = 0;

  constructor(preroll: number, sink: ClipSink) {
    this.preroll = new Preroll(preroll);
    this.#sink = sink;
  }

  add(packet: Packet): void {
    if (!packet.isSound) this.endBy(packet.timestamp + packet.duration / 2);
    if (this.#isOpen) this.#sink.add(packet);
    this.preroll.add(packet);
  }

  /** Gives what lets go, with the time up to which this cue wants the clip. */
  hold(): (end: number) => void {
    this.#holds++;
    if (!this.#isOpen) for (const packet of this.preroll.packets) this.#sink.add(packet);
    this.#isOpen = true;
    return (end) => {
      this.#holds--;
      this.#end = Math.max(this.#end, end);
    };
  }

  /** Ends a clip whose time is up. */
  endBy(time: number): void {
    if (!this.#isOpen || this.#holds > 0 || time < this.#end) return;
    this.#isOpen = false;
    this.#sink.endClip();
  }
}
