import { Rectangle } from '../../../geometry/rectangle.js';
import { Size } from '../../../geometry/size.js';

/** Reflectance in linear sRGB. */
export type Colour = readonly [red: number, green: number, blue: number];

export interface Patch {
  /** In native pixels of the active area. */
  readonly area: Rectangle;
  readonly colour: Colour;
  /** Alternates with `colour` every so many pixels along each axis; 0 for not along that one. */
  readonly pattern?: { readonly colour: Colour; readonly across: number; readonly down: number };
}

export const activeSize = new Size(3280, 2464);

const grey = (level: number): Colour => [level, level, level];

/** Four rows of six: muted colours, brighter ones, primaries and secondaries, greys. */
// biome-ignore format: it is laid out as the chart is.
const chartColours: readonly Colour[] = [
  [0.17, 0.09, 0.06], [0.55, 0.31, 0.22], [0.12, 0.2, 0.34], [0.1, 0.15, 0.06], [0.23, 0.22, 0.44], [0.14, 0.5, 0.4],
  [0.68, 0.2, 0.03], [0.07, 0.1, 0.38], [0.54, 0.1, 0.12], [0.11, 0.05, 0.15], [0.34, 0.5, 0.05], [0.74, 0.36, 0.03],
  [0.03, 0.05, 0.3], [0.06, 0.3, 0.07], [0.44, 0.03, 0.04], [0.8, 0.58, 0.02], [0.5, 0.09, 0.3], [0.02, 0.24, 0.37],
  grey(0.8), grey(0.55), grey(0.35), grey(0.18), grey(0.09), grey(0.03),
];

/** It lies inside the 1920x1080 mode, so that every mode sees all of it. */
export const chart: readonly Patch[] = chartColours.map((colour, index) => ({
  area: new Rectangle(820 + (index % 6) * 280, 772 + Math.floor(index / 6) * 240, 240, 200),
  colour,
}));

/** Red, green, blue and yellow squares towards the top left, top right, bottom left and bottom right. */
export const cornerMarks: readonly Patch[] = [
  { area: new Rectangle(200, 400, 160, 160), colour: [0.6, 0.02, 0.02] },
  { area: new Rectangle(2920, 400, 160, 160), colour: [0.02, 0.6, 0.02] },
  { area: new Rectangle(200, 1904, 160, 160), colour: [0.02, 0.02, 0.6] },
  { area: new Rectangle(2920, 1904, 160, 160), colour: [0.6, 0.6, 0.02] },
];

/** Stripes above the chart, from four pixels wide to 32. */
export const stripes: readonly Patch[] = [4, 6, 8, 12, 16, 32].map((across, index) => ({
  area: new Rectangle(820 + index * 280, 400, 240, 240),
  colour: grey(0.04),
  pattern: { colour: grey(0.4), across, down: 0 },
}));

const backdrop: readonly Patch[] = [
  { area: Rectangle.of(activeSize), colour: grey(0.18) },
  {
    area: new Rectangle(780, 732, 1720, 1000),
    colour: grey(0.04),
    pattern: { colour: grey(0.32), across: 8, down: 8 },
  },
];

/** What can cover the left third of the scene: nothing, red, green, blue, orange. */
export const wallColours: readonly (Colour | undefined)[] = [
  undefined,
  [0.6, 0.04, 0.03],
  [0.05, 0.45, 0.06],
  [0.04, 0.1, 0.6],
  [0.7, 0.28, 0.02],
];

/** How much brighter than white paper a window is. */
export const windowLight = 16;

/** A pale sky behind bars. It lies to the right, and every mode sees some of it. */
const window: Patch = {
  area: new Rectangle(2220, 300, 1060, 1800),
  colour: [0.55 * windowLight, 0.62 * windowLight, 0.7 * windowLight],
  pattern: { colour: grey(0.3 * windowLight), across: 260, down: 300 },
};

/** Something of a person's shape that walks to and fro where every mode sees it. `speed` 1 is 400 pixels a second. */
export function walker(speed: number, seconds: number): Patch {
  const way = 1620;
  const walked = (speed * 400 * seconds) % (2 * way);
  return {
    area: new Rectangle(680 + Math.round(way - Math.abs(walked - way)), 900, 300, 700),
    colour: [0.75, 0.6, 0.45],
  };
}

/** From back to front. */
export function scenePatches(wall: Colour | undefined, hasWindow = false): Patch[] {
  const walls = wall
    ? [{ area: new Rectangle(0, 0, Math.ceil(activeSize.width / 3), activeSize.height), colour: wall }]
    : [];
  return [...backdrop, ...chart, ...stripes, ...cornerMarks, ...walls, ...(hasWindow ? [window] : [])];
}
