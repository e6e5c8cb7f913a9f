import { checkInteger, clamp, scale } from './integers.js';
import { Point } from './point.js';
import { Size } from './size.js';

export class Rectangle {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;

  constructor(x = 0, y = 0, width = 0, height = 0) {
    this.x = checkInteger('x', x);
    this.y = checkInteger('y', y);
    this.width = checkInteger('width', width, 0);
    this.height = checkInteger('height', height, 0);
    Object.freeze(this);
  }

  /** The rectangle of this size at the origin. */
  static of(size: Size): Rectangle {
    return new Rectangle(0, 0, size.width, size.height);
  }

  isNull(): boolean {
    return this.width === 0 && this.height === 0;
  }

  center(): Point {
    return new Point(this.x + Math.floor(this.width / 2), this.y + Math.floor(this.height / 2));
  }

  size(): Size {
    return new Size(this.width, this.height);
  }

  topLeft(): Point {
    return new Point(this.x, this.y);
  }

  /** The intersection. Each dimension falls to 0 by itself. */
  boundedTo(bound: Rectangle): Rectangle {
    const left = Math.max(this.x, bound.x);
    const top = Math.max(this.y, bound.y);
    const right = Math.min(this.x + this.width, bound.x + bound.width);
    const bottom = Math.min(this.y + this.height, bound.y + bound.height);
    return new Rectangle(left, top, Math.max(0, right - left), Math.max(0, bottom - top));
  }

  /** Moves inside the boundary, and shrinks only if it is too large. */
  enclosedIn(boundary: Rectangle): Rectangle {
    const { width, height } = this.size().boundedTo(boundary.size());
    return new Rectangle(
      clamp(this.x, boundary.x, boundary.x + boundary.width - width),
      clamp(this.y, boundary.y, boundary.y + boundary.height - height),
      width,
      height,
    );
  }

  scaledBy(numerator: Size, denominator: Size): Rectangle {
    return new Rectangle(
      scale(this.x, numerator.width, denominator.width),
      scale(this.y, numerator.height, denominator.height),
      scale(this.width, numerator.width, denominator.width),
      scale(this.height, numerator.height, denominator.height),
    );
  }

  translatedBy(offset: Point): Rectangle {
    return new Rectangle(this.x + offset.x, this.y + offset.y, this.width, this.height);
  }

  /** The largest centred part with this aspect ratio. */
  croppedToAspectRatio(ratio: Size): Rectangle {
    return this.size().boundedToAspectRatio(ratio).centeredTo(this.center());
  }

  equals(other: Rectangle): boolean {
    return this.x === other.x && this.y === other.y && this.width === other.width && this.height === other.height;
  }

  toString(): string {
    return `${this.topLeft()}/${this.size()}`;
  }
}
