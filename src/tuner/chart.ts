import { differenceCiede2000, modeLab65, modeLrgb, modeRgb, useMode } from 'culori/fn';
import { clamp } from '../geometry/integers.js';
import type { Colour, Place } from './quad-picture.js';

export const [chartColumns, chartRows] = [6, 4];

// biome-ignore format: it is laid out as the chart is.
/** The ColorChecker's patches in sRGB, as its maker gives them. */
const published = [
  0x735244, 0xc29682, 0x627a9d, 0x576c43, 0x8580b1, 0x67bdaa,
  0xd67e2c, 0x505ba6, 0xc15a63, 0x5e3c6c, 0x9dbc40, 0xe0a32e,
  0x383d96, 0x469449, 0xaf363c, 0xe7c71f, 0xbb5695, 0x0885a1,
  0xf3f3f2, 0xc8c8c8, 0xa0a0a0, 0x7a7a79, 0x555555, 0x343434,
];

useMode(modeRgb);
useMode(modeLab65);
const toLinear = useMode(modeLrgb);
const difference = differenceCiede2000();

/** In linear light. */
export const reference: readonly Colour[] = published.map((code) => {
  const { r, g, b } = toLinear({
    mode: 'rgb',
    r: (code >> 16) / 255,
    g: ((code >> 8) & 255) / 255,
    b: (code & 255) / 255,
  });
  return [r, g, b];
});

/** White may clip, and black is mostly flare. */
export const middleGreys: readonly number[] = [19, 20, 21, 22];

/** The mean CIEDE2000 of a chart's patches in linear sRGB, as a screen would show them. */
export function colourError(patches: readonly Colour[]): number {
  const shown = (colour: readonly number[] = []): Parameters<typeof difference>[0] => {
    const [r = 0, g = 0, b = 0] = colour.map((level) => clamp(level, 0, 1));
    return { mode: 'lrgb', r, g, b };
  };
  return (
    patches.reduce((sum, patch, index) => sum + difference(shown(patch), shown(reference[index])), 0) / patches.length
  );
}

/** The centres of dark skin, bluish green, white and black. */
export type Corners = readonly [Place, Place, Place, Place];

/** The centre of every patch, and how far from it the patch surely reaches. */
export function patchPlaces([a, b, c, d]: Corners): { centres: Place[]; reach: number } {
  const centres = reference.map((_, index) => {
    const [u, v] = [(index % chartColumns) / (chartColumns - 1), Math.floor(index / chartColumns) / (chartRows - 1)];
    const blend = (axis: keyof Place): number =>
      (1 - v) * ((1 - u) * a[axis] + u * b[axis]) + v * ((1 - u) * c[axis] + u * d[axis]);
    return { x: blend('x'), y: blend('y') };
  });
  const step = (from: Place, to: Place, count: number): number =>
    Math.hypot(to.x - from.x, to.y - from.y) / (count - 1);
  return { centres, reach: 0.2 * Math.min(step(a, b, chartColumns), step(a, c, chartRows)) };
}

function correlation(first: readonly number[], second: readonly number[]): number {
  const centred = (values: readonly number[]): number[] => {
    const mean = values.reduce((sum, value) => sum + value) / values.length;
    return values.map((value) => value - mean);
  };
  const [a, b] = [centred(first), centred(second)];
  return a.reduce((sum, value, index) => sum + value * (b[index] ?? 0), 0) / (Math.hypot(...a) * Math.hypot(...b) || 1);
}

/** How like the chart a sensor's 24 colours are, up to 1, whatever the light and the exposure. */
export function likeness(patches: readonly Colour[]): number {
  const roots = (colours: readonly Colour[], channel: number): number[] =>
    colours.map((colour) => Math.sqrt(Math.max(colour[channel] ?? 0, 0)));
  return [0, 1, 2].reduce(
    (sum, channel) => sum + correlation(roots(patches, channel), roots(reference, channel)) / 3,
    0,
  );
}

export const leastLikeness = 0.85;
