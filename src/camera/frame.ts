import type { Metadata } from '../controls/control-table.js';
import type { ColorSpace } from '../formats/color-space.js';
import type { PixelFormat } from '../formats/pixel-format.js';
import type { Size } from '../geometry/size.js';
import type { Stream } from './stream.js';

export interface FrameFacts {
  readonly sequence: number;
  readonly timestamp: number;
  readonly dropped: number;
  readonly metadata: Metadata;
}

/** A picture, and what is known of it. */
export class Frame {
  readonly format: PixelFormat;
  readonly size: Size;
  readonly colorSpace: ColorSpace;
  /** The bytes from one row to the next, for each plane. */
  readonly strides: readonly number[];
  /** Counts the camera's frames from 0. */
  readonly sequence: number;
  /** Time of capture on CLOCK_MONOTONIC, in nanoseconds. */
  readonly timestamp: number;
  /** How many frames were lost since the one before this, mostly because the loop was busy. */
  readonly dropped: number;
  readonly metadata: Readonly<Metadata>;
  readonly #stream: Stream;
  #planes: readonly Buffer[];

  /** @internal */
  constructor(stream: Stream, planes: readonly Buffer[], { sequence, timestamp, dropped, metadata }: FrameFacts) {
    this.format = stream.pixelFormat;
    this.size = stream.size;
    this.colorSpace = stream.colorSpace;
    this.strides = stream.layout.planes.map(({ stride }) => stride);
    this.sequence = sequence;
    this.timestamp = timestamp;
    this.dropped = dropped;
    this.metadata = metadata;
    this.#stream = stream;
    this.#planes = planes;
  }

  /**
   * Views of the camera's own memory, until the loop moves on. After that these are empty, and views that were kept
   * show later frames or zeros. To keep the pixels, call `copy`.
   */
  get planes(): readonly [Buffer, ...Buffer[]] {
    return this.#planes as [Buffer, ...Buffer[]];
  }

  /** A frame with pixels of its own, which lasts for ever. */
  copy(): Frame {
    if (this.planes[0].length === 0)
      throw new Error('The frame has gone back to the camera. Copy it before the loop moves on.');
    return new Frame(
      this.#stream,
      this.#planes.map((plane) => Buffer.from(plane)),
      this,
    );
  }

  /** @internal */
  expire(): void {
    this.#planes = this.#planes.map(() => Buffer.alloc(0));
  }
}
