import { checkInteger, nearestStep } from './integers.js';
import { Size } from './size.js';

/** Every size from `min` to `max` whose distance from `min` is a multiple of the steps. */
export class SizeRange {
  readonly min: Size;
  readonly max: Size;
  readonly hStep: number;
  readonly vStep: number;

  constructor(min: Size, max: Size = min, hStep = 1, vStep = 1) {
    if (!min.fitsIn(max)) throw new RangeError(`A size range cannot run from ${min} down to ${max}.`);
    this.min = min;
    this.max = max;
    this.hStep = checkInteger('hStep', hStep, 0) || 1;
    this.vStep = checkInteger('vStep', vStep, 0) || 1;
    Object.freeze(this);
  }

  contains(size: Size): boolean {
    return this.nearest(size).equals(size);
  }

  nearest(size: Size): Size {
    return new Size(
      nearestStep(size.width, this.min.width, this.max.width, this.hStep),
      nearestStep(size.height, this.min.height, this.max.height, this.vStep),
    );
  }

  toString(): string {
    return this.min.equals(this.max) ? `${this.min}` : `${this.min} to ${this.max}`;
  }
}
