import { invert } from '../../../formats/matrix.js';
import type { Tuning } from '../../../ipa/tuning/tuning.js';
import { activeSize, type Colour } from './scene.js';

/** The lux that bring 18% grey to white in one microsecond at a gain of 1. */
export const luxScale = 1.4e8;
export const blackLevel = 4096;
export const lensCodes = 1023;
export const nearestFocus = 12;

/** The corners get half the light of the centre. */
export const falloff = 1 / ((activeSize.width / 2) ** 2 + (activeSize.height / 2) ** 2);

/** Each colour filter lets in some of its neighbours. */
const crosstalk: readonly Colour[] = [
  [0.68, 0.24, 0.08],
  [0.14, 0.71, 0.15],
  [0.07, 0.25, 0.68],
];

export function sensorColour([red, green, blue]: Colour): number[] {
  return crosstalk.map(([r, g, b]) => r * red + g * green + b * blue);
}

/** The sensor's red and blue for grey under a light, over its green. They are why a raw picture is green. */
export function colourCast(temperature: number): readonly [number, number] {
  const warmth = 1 / temperature - 1 / 5500;
  return [0.58 * Math.exp(1900 * warmth), 0.69 * Math.exp(-2900 * warmth)];
}

/** The mean light of a lamp on the mains during an exposure that ends at a time. Both are in seconds. */
export function flickerOf(mains: number, end: number, exposure: number): number {
  const [depth, turn] = [0.3, 4 * Math.PI * mains];
  return 1 + (depth * (Math.sin(turn * end) - Math.sin(turn * (end - exposure)))) / (turn * exposure);
}

/** The share of the picture that is blurred when focus is off by so many dioptres. */
export function blurOf(error: number): number {
  return 1 - 1 / (1 + (error / 1.5) ** 2);
}

/** What calibrating the simulated camera would find. */
export function simulatedTuning(): Tuning {
  const [columns, rows] = [16, 12];
  const luminance = Array.from({ length: columns * rows }, (_, cell) => {
    const x = (((cell % columns) + 0.5) / columns - 0.5) * activeSize.width;
    const y = ((Math.floor(cell / columns) + 0.5) / rows - 0.5) * activeSize.height;
    return 1 + falloff * (x * x + y * y);
  });
  return {
    luxScale,
    // Its scene is an sRGB chart, which programs check by value.
    gamma: 2.2,
    whiteCurve: [2300, 2800, 3500, 4500, 6000, 9000].map((temperature) => ({
      temperature,
      values: colourCast(temperature),
    })),
    matrices: [{ temperature: 5000, values: invert(crosstalk.flat()) ?? [] }],
    shading: { columns, rows, luminance, red: [], blue: [] },
    lensMap: [0, 0, nearestFocus, lensCodes],
  };
}
