import { Recovery } from '../../camera/recovery.js';
import type { Stream } from '../../camera/stream.js';
import type { StillWish } from '../protocol.js';
import type { FrameSet, Run } from './run.js';

/** Something that a hub runs the camera for. It is attached to each run of the camera in turn. */
export abstract class Consumer {
  readonly recovery = new Recovery();
  readonly wish: StillWish;
  /** Seconds to wait for a lost camera; -1 is for ever. */
  readonly reconnect: number;
  /** Stills with nothing beside them get a run of their own, in the mode and with the exposure that suit them. */
  readonly takesStills: boolean = false;
  #ending: { readonly error?: unknown } | undefined;
  #wake = (): void => {};

  constructor(wish: StillWish, reconnect: number) {
    this.wish = wish;
    this.reconnect = reconnect;
  }

  /** Throws if the run cannot serve it. */
  attach(_run: Run): void {}

  /** The occasional streams that it wants in the request that is being made. */
  orders(): readonly Stream[] {
    return [];
  }

  /** The buffers go back to the camera after this call, but for those that it holds. */
  take(_frames: FrameSet): void {}

  /** The run is over. Frames that the program has borrowed stay until it asks for the next. */
  detach(): void {}

  /** The hub has given up on it, and has detached it. */
  fail(error: unknown): void {
    this.#ending ??= { error };
    this.wake();
  }

  async close(): Promise<void> {
    this.#ending = {};
    this.wake();
  }

  protected get isOver(): boolean {
    return this.#ending !== undefined;
  }

  protected wake(): void {
    this.#wake();
  }

  /** Looks each time that it is woken. Gives nothing once it is closed, and throws once it has failed. */
  protected async until<Found>(look: () => Found | undefined): Promise<Found | undefined> {
    for (;;) {
      const found = look();
      if (found !== undefined) return found;
      if (this.#ending && 'error' in this.#ending) throw this.#ending.error;
      if (this.#ending) return undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }
}
