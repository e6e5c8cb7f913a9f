import type { Fraction, PixelFormat, Size } from '../index.js';

export interface Offer {
  readonly format: PixelFormat;
  readonly size: Size;
  /** What the camera is asked for, which differs under a quarter turn. */
  readonly unturnedSize: Size;
  readonly fps: Fraction;
}

/** A way for other programs to get frames. */
export interface Outlet extends Disposable {
  /** What its readers get; nothing while there are none. */
  readonly wanted: Offer | undefined;
  /** Planes with no padding, as `wanted` says. */
  send(planes: readonly Buffer[], timestamp: number): void;
}

export interface OutletEvents {
  /** `wanted` may have changed. */
  changed(): void;
  warn(message: string): void;
}
