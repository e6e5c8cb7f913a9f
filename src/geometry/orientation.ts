/** In the order of the EXIF tag's values, 1 to 8. Rotations are clockwise, and a mirror follows its rotation. */
export const orientations = [
  'rotate-0',
  'rotate-0-mirror',
  'rotate-180',
  'rotate-180-mirror',
  'rotate-90-mirror',
  'rotate-270',
  'rotate-270-mirror',
  'rotate-90',
] as const;

/** How a picture lies in memory, compared with the upright scene. */
export type Orientation = (typeof orientations)[number];

export interface Flips {
  readonly horizontal: boolean;
  readonly vertical: boolean;
}

export const noFlips: Flips = { horizontal: false, vertical: false };

// Within a family, the index's low bit is a horizontal flip and its high bit a vertical one.
const families: readonly (readonly Orientation[])[] = [
  ['rotate-0', 'rotate-0-mirror', 'rotate-180-mirror', 'rotate-180'],
  ['rotate-90', 'rotate-90-mirror', 'rotate-270-mirror', 'rotate-270'],
];

/** The flips that turn one orientation into the other, or nothing where that takes a quarter turn. */
export function flipsBetween(from: Orientation, to: Orientation): Flips | undefined {
  const family = families.find((members) => members.includes(from) && members.includes(to));
  if (!family) return undefined;
  const difference = family.indexOf(from) ^ family.indexOf(to);
  return { horizontal: (difference & 1) !== 0, vertical: (difference & 2) !== 0 };
}

export function flipped(from: Orientation, { horizontal, vertical }: Flips): Orientation {
  const family = families.find((members) => members.includes(from)) ?? [];
  return family[family.indexOf(from) ^ Number(horizontal) ^ (2 * Number(vertical))] ?? from;
}

function parts(orientation: Orientation): { degrees: number; mirror: boolean } {
  return { degrees: Number(orientation.split('-')[1]), mirror: orientation.endsWith('mirror') };
}

/** What is still to be done to a picture that lies as `from`, for it to lie as `to`. */
export function remainingTurn(from: Orientation, to: Orientation): Orientation {
  const [have, want] = [parts(from), parts(to)];
  // A mirror reverses the sense of every turn that follows it.
  const degrees = ((have.mirror ? -1 : 1) * (want.degrees - have.degrees) + 360) % 360;
  return `rotate-${degrees}${have.mirror === want.mirror ? '' : '-mirror'}` as Orientation;
}

/** Any change of orientation: rows and columns may change places, and then come the flips. */
export interface Turn extends Flips {
  readonly transpose?: boolean;
}

export function turnBetween(from: Orientation, to: Orientation): Turn {
  const turn = remainingTurn(from, to);
  const flips = flipsBetween('rotate-0', turn);
  return flips ?? { ...noFlips, ...flipsBetween('rotate-90-mirror', turn), transpose: true };
}

/** By the numbers of GstVideoOrientationMethod. `auto` and `custom`, which follow, mean upright. */
export const orientationMethods: readonly Orientation[] = [
  'rotate-0',
  'rotate-90',
  'rotate-180',
  'rotate-270',
  'rotate-0-mirror',
  'rotate-180-mirror',
  'rotate-90-mirror',
  'rotate-270-mirror',
];
