/** Points from 0 to 1, as x, y, x, y... Neither falls. */
export type Curve = readonly number[];

export function along(curve: Curve, x: number): number {
  let at = 2;
  while (at < curve.length - 2 && (curve[at] ?? 1) < x) at += 2;
  const [fromX = 0, fromY = 0, toX = 1, toY = 1] = [curve[at - 2], curve[at - 1], curve[at], curve[at + 1]];
  const share = toX > fromX ? (x - fromX) / (toX - fromX) : 1;
  return fromY + (toY - fromY) * Math.min(Math.max(share, 0), 1);
}

/** Encodes linear light: by the curve where there is one, else by the power. */
export function toned(
  { gamma, toneCurve }: { readonly gamma: number; readonly toneCurve?: Curve },
  linear: number,
): number {
  return toneCurve ? along(toneCurve, linear) : linear ** (1 / gamma);
}

/** Multiplies shadows by a gain, and leaves white as it is. */
export function withShoulder(linear: number, gain: number): number {
  return (linear * gain) / (1 + (gain - 1) * linear);
}
