import type { Fraction } from '../geometry/fraction.js';
import type { Size } from '../geometry/size.js';

/** An encoded picture, or a stretch of encoded sound. */
export interface Packet {
  /** H.264 is in Annex B form, and each of its key frames can be decoded alone. */
  readonly data: Buffer;
  /** In nanoseconds, on CLOCK_MONOTONIC. */
  readonly timestamp: number;
  readonly duration: number;
  readonly isKeyFrame: boolean;
  /** The frames that were lost just before it. */
  readonly lost: number;
  readonly isSound?: boolean;
}

export interface VideoTrack {
  readonly size: Size;
  readonly frameRate: Fraction;
  readonly pixelAspect?: Fraction;
}

/** The part of GStreamer's caps that raw and encoded video share. */
export function trackCaps({ size, frameRate, pixelAspect }: VideoTrack): string {
  return `width=${size.width},height=${size.height},framerate=${frameRate},pixel-aspect-ratio=${pixelAspect ?? '1/1'}`;
}
