import { alignDown, alignUp, checkInteger, scale } from './integers.js';
import type { Point } from './point.js';
import { Rectangle } from './rectangle.js';

export class Size {
  readonly width: number;
  readonly height: number;

  constructor(width = 0, height = 0) {
    this.width = checkInteger('width', width, 0);
    this.height = checkInteger('height', height, 0);
    Object.freeze(this);
  }

  /** Reads text such as `1280x720`. */
  static parse(text: string): Size {
    const match = /^\s*(\d{1,9})\s*[x\u00d7]\s*(\d{1,9})\s*$/i.exec(text);
    if (!match) throw new RangeError(`A size is written like 1280x720; got ${JSON.stringify(text)}.`);
    return new Size(Number(match[1]), Number(match[2]));
  }

  get area(): number {
    return this.width * this.height;
  }

  isNull(): boolean {
    return this.width === 0 && this.height === 0;
  }

  transposed(): Size {
    return new Size(this.height, this.width);
  }

  alignedDownTo(horizontal: number, vertical: number): Size {
    return new Size(alignDown(this.width, horizontal), alignDown(this.height, vertical));
  }

  alignedUpTo(horizontal: number, vertical: number): Size {
    return new Size(alignUp(this.width, horizontal), alignUp(this.height, vertical));
  }

  boundedTo(bound: Size): Size {
    return new Size(Math.min(this.width, bound.width), Math.min(this.height, bound.height));
  }

  expandedTo(least: Size): Size {
    return new Size(Math.max(this.width, least.width), Math.max(this.height, least.height));
  }

  grownBy(margins: Size): Size {
    return new Size(this.width + margins.width, this.height + margins.height);
  }

  /** Each dimension stops at 0. */
  shrunkBy(margins: Size): Size {
    return new Size(Math.max(0, this.width - margins.width), Math.max(0, this.height - margins.height));
  }

  /** The largest size of this aspect ratio that fits inside. */
  boundedToAspectRatio(ratio: Size): Size {
    return this.boundedTo(this.#sidesForAspectRatio(ratio));
  }

  /** The smallest size of this aspect ratio that encloses this one. */
  expandedToAspectRatio(ratio: Size): Size {
    return this.expandedTo(this.#sidesForAspectRatio(ratio));
  }

  centeredTo(center: Point): Rectangle {
    const { width, height } = this;
    return new Rectangle(center.x - Math.floor(width / 2), center.y - Math.floor(height / 2), width, height);
  }

  /** Truncates a single-precision product, which is what libcamera's users get. */
  times(factor: number): Size {
    const side = (length: number): number => Math.trunc(Math.fround(Math.fround(length) * Math.fround(factor)));
    return new Size(side(this.width), side(this.height));
  }

  dividedBy(factor: number): Size {
    const side = (length: number): number => Math.trunc(Math.fround(Math.fround(length) / Math.fround(factor)));
    return new Size(side(this.width), side(this.height));
  }

  fitsIn(other: Size): boolean {
    return this.width <= other.width && this.height <= other.height;
  }

  equals(other: Size): boolean {
    return this.width === other.width && this.height === other.height;
  }

  /** Negative when this is the smaller size: in both dimensions, else by area, else by width. */
  compare(other: Size): number {
    if (this.equals(other)) return 0;
    if (this.fitsIn(other)) return -1;
    if (other.fitsIn(this)) return 1;
    const byArea = BigInt(this.width) * BigInt(this.height) - BigInt(other.width) * BigInt(other.height);
    return Math.sign(Number(byArea) || this.width - other.width);
  }

  toString(): string {
    return `${this.width}x${this.height}`;
  }

  /** The width that would suit this height, and the height that would suit this width. */
  #sidesForAspectRatio(ratio: Size): Size {
    return new Size(scale(this.height, ratio.width, ratio.height), scale(this.width, ratio.height, ratio.width));
  }
}
