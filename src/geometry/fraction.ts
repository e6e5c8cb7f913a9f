import { checkInteger } from './integers.js';

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** An exact ratio in lowest terms, for frame rates such as 30000/1001. */
export class Fraction {
  readonly numerator: number;
  readonly denominator: number;

  constructor(numerator: number, denominator = 1) {
    checkInteger('numerator', numerator, 0);
    if (checkInteger('denominator', denominator, 0) === 0) throw new RangeError('A denominator cannot be 0.');
    const divisor = greatestCommonDivisor(numerator, denominator);
    this.numerator = numerator / divisor;
    this.denominator = denominator / divisor;
    Object.freeze(this);
  }

  /** To three decimals. 23.976, 29.97 and 59.94 become the television rates that they stand for. */
  static from(value: number): Fraction {
    const nominal = Math.round(value * 1.001);
    const isTelevisionRate = nominal > 0 && nominal % 6 === 0 && Math.abs(value - nominal / 1.001) < 0.001;
    return isTelevisionRate ? new Fraction(nominal * 1000, 1001) : new Fraction(Math.round(value * 1000), 1000);
  }

  get value(): number {
    return this.numerator / this.denominator;
  }

  equals(other: Fraction): boolean {
    return this.numerator === other.numerator && this.denominator === other.denominator;
  }

  toString(): string {
    return `${this.numerator}/${this.denominator}`;
  }
}

/** A rate as people write it: `30`, `29.97`. */
export function rateLabel(rate: Fraction): string {
  return `${Number(rate.value.toFixed(2))}`;
}
