import type { FrameBuffer } from '../camera/frame-buffer.js';
import type { Metadata } from '../controls/control-table.js';
import { quoted } from '../files/text.js';
import type { ColorSpace } from '../formats/color-space.js';
import type { PixelFormat } from '../formats/pixel-format.js';
import type { Fraction } from '../geometry/fraction.js';
import type { Orientation } from '../geometry/orientation.js';
import type { Size } from '../geometry/size.js';
import type { Shot } from '../pictures/exif.js';
import { checkNames, checkQuality, type EncodeOptions } from './options.js';

/** @internal All but the pixels. */
export interface FrameFacts
  extends Pick<
    Frame,
    | 'format'
    | 'size'
    | 'colorSpace'
    | 'strides'
    | 'pixelAspect'
    | 'orientation'
    | 'sequence'
    | 'timestamp'
    | 'dropped'
    | 'metadata'
  > {
  /** For a picture file's tags. */
  readonly origin: Pick<Shot, 'model' | 'wanted'>;
}

/** @internal A loop sees the same few buffers again and again, until the generation changes. */
export interface Loan {
  readonly buffer: FrameBuffer;
  readonly generation: number;
}

const noPixels = Buffer.alloc(0);

/** A picture, and what is known of it. */
export class Frame {
  readonly format: PixelFormat;
  /** After a quarter turn, the width and the height that were asked for have changed places. */
  readonly size: Size;
  readonly colorSpace: ColorSpace;
  /** The bytes from one row to the next, for each plane. */
  readonly strides: readonly number[];
  /** A pixel's width over its height; absent for square ones. */
  readonly pixelAspect?: Fraction;
  /** How it lies. That is as was asked, except for raw and compressed frames, which cannot be turned. */
  readonly orientation: Orientation;
  /** Counts the camera's frames from 0. */
  readonly sequence: number;
  /** Time of capture on CLOCK_MONOTONIC, in nanoseconds. */
  readonly timestamp: number;
  /** How many frames that were due to the loop were lost since the one before this, mostly because it was busy. */
  readonly dropped: number;
  readonly metadata: Readonly<Metadata>;
  readonly #facts: FrameFacts;
  #planes: readonly Buffer[];
  #loan: Loan | undefined;

  /** @internal */
  constructor(facts: FrameFacts, planes: readonly Buffer[], loan?: Loan) {
    this.#loan = loan;
    this.format = facts.format;
    this.size = facts.size;
    this.colorSpace = facts.colorSpace;
    this.strides = facts.strides;
    this.pixelAspect = facts.pixelAspect;
    this.orientation = facts.orientation;
    this.sequence = facts.sequence;
    this.timestamp = facts.timestamp;
    this.dropped = facts.dropped;
    this.metadata = facts.metadata;
    this.#facts = facts;
    this.#planes = planes;
  }

  /**
   * Views of the camera's own memory, until the loop moves on. After that these are empty, and views that were kept
   * show later frames or zeros. To keep the pixels, call `copy`.
   */
  get planes(): readonly [Buffer, ...Buffer[]] {
    return this.#planes as [Buffer, ...Buffer[]];
  }

  /** @internal Where the pixels are, while they are the camera's. */
  get loan(): Loan | undefined {
    return this.#loan;
  }

  /** @internal */
  get shot(): Shot {
    return { ...this.#facts.origin, metadata: this.metadata, lies: this.orientation };
  }

  /** A frame with pixels of its own, which lasts for ever. */
  copy(): Frame {
    if (this.planes[0].length === 0)
      throw new Error('The frame has gone back to the camera. Copy it before the loop moves on.');
    return new Frame(
      this.#facts,
      this.#planes.map((plane) => Buffer.from(plane)),
    );
  }

  /** The bytes of a picture file. The work is done on other threads, and the loop may move on meanwhile. */
  async encode(kind: 'jpeg' | 'png', options: EncodeOptions = {}): Promise<Buffer> {
    if (kind !== 'jpeg' && kind !== 'png')
      throw new RangeError(`encode() takes jpeg or png; got ${quoted(String(kind))}.`);
    checkNames('encode', options);
    checkQuality(options.quality);
    const picture = this.lasting();
    const { encodePicture } = await import('../pictures/picture-file.js');
    return encodePicture(picture, kind, this.shot, options.quality);
  }

  /** @internal With pixels that outlast the loop's turn. */
  protected lasting(): Frame {
    return this.copy();
  }

  /** @internal */
  expire(): void {
    this.#loan = undefined;
    this.#planes = this.#planes.map(() => noPixels);
  }
}
