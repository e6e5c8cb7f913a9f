import { checkInteger } from './integers.js';

export class Point {
  readonly x: number;
  readonly y: number;

  constructor(x = 0, y = 0) {
    this.x = checkInteger('x', x);
    this.y = checkInteger('y', y);
    Object.freeze(this);
  }

  negated(): Point {
    return new Point(-this.x, -this.y);
  }

  equals(other: Point): boolean {
    return this.x === other.x && this.y === other.y;
  }

  toString(): string {
    return `(${this.x}, ${this.y})`;
  }
}
