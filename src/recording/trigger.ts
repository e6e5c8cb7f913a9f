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
  /** In nanoseconds. */
  readonly #lead: number;
  #isOpen = false;
  #holds = 0;
  /** When the open clip ends, once nothing holds it. */
  #end = 0;

  /** In seconds. `latency` is how long after its cause a cue may come. */
  constructor(preroll: number, latency: number, sink: ClipSink) {
    this.preroll = new Preroll(preroll + latency);
    this.#lead = preroll * 1e9;
    this.#sink = sink;
  }

  add(packet: Packet): void {
    if (!packet.isSound) this.endBy(packet.timestamp + packet.duration / 2);
    if (this.#isOpen) this.#sink.add(packet);
    this.preroll.add(packet);
  }

  /** Takes the time of the cue's cause. Gives what lets go, with the time up to which this cue wants the clip. */
  hold(cause = this.preroll.last?.timestamp ?? 0): (end: number) => void {
    this.#holds++;
    if (!this.#isOpen) for (const packet of this.preroll.since(cause - this.#lead)) this.#sink.add(packet);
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
