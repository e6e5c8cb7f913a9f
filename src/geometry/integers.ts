export function checkInteger(name: string, value: number, minimum = Number.MIN_SAFE_INTEGER): number {
  if (!Number.isSafeInteger(value) || value < minimum) {
    const expected = minimum === 0 ? 'a whole number, 0 or more' : 'a whole number';
    throw new RangeError(`${name} must be ${expected}; got ${String(value)}.`);
  }
  // Adding zero turns -0 into 0, so that equal values also compare equal deeply.
  return value + 0;
}

/** `value * numerator / denominator`, truncated towards zero, and exact however large the product is. */
export function scale(value: number, numerator: number, denominator: number): number {
  if (denominator === 0) throw new RangeError('Cannot scale by a ratio with a zero in it.');
  return Number((BigInt(value) * BigInt(numerator)) / BigInt(denominator));
}

export function clamp(value: number, minimum: number, maximum: number): number {
  return Math.min(Math.max(value, minimum), maximum);
}

export function alignDown(value: number, step: number): number {
  return Math.floor(value / step) * step;
}

export function alignUp(value: number, step: number): number {
  return Math.ceil(value / step) * step;
}

/** The member of `minimum, minimum + step, ...` up to `maximum` that is nearest to `value`. */
export function nearestStep(value: number, minimum: number, maximum: number, step: number): number {
  return minimum + clamp(Math.round((value - minimum) / step), 0, Math.floor((maximum - minimum) / step)) * step;
}
