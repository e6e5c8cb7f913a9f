// What each kind of shot tells. An error's message is a clause about the shot.

import { assumedTemperature } from '../ipa/builtin/temperature.js';
import { shadingOf } from '../ipa/tuning/shading.js';
import type { ShadingTuning } from '../ipa/tuning/tuning.js';
import { sampleGrid } from '../isp/grid.js';
import { type Corners, leastLikeness, likeness, middleGreys, patchPlaces, reference } from './chart.js';
import { findChart } from './find-chart.js';
import type { Colour, Place, QuadPicture } from './quad-picture.js';

const clipped = 0.98;
const flatSide = 16;

/** The colour at a place, once lens shading is undone. */
export type Unshade = (place: Place, colour: Colour) => Colour;

/** As a share of white, for a picture that was made with a black level of 0. */
export function measureBlack(picture: QuadPicture): number {
  const greens = picture.cells(8, 6).map(([, green]) => green);
  if (Math.max(...greens) > 0.3 || Math.max(...greens) - Math.min(...greens) > 0.01)
    throw new Error('it is not dark. Cover the lens');
  return greens.reduce((sum, green) => sum + green) / greens.length;
}

export function measureShading(picture: QuadPicture): ShadingTuning | undefined {
  const cells = picture.cells(flatSide, flatSide);
  if (Math.max(...cells.flat()) > 0.95) throw new Error('it is clipped. Expose it less');
  if (Math.min(...cells.flat()) < 0.01) throw new Error('it is too dark. Expose it more');
  const field = (channel: number): ((x: number, y: number) => number) => {
    const levels = cells.map((colour) => colour[channel] ?? 0);
    const peak = Math.max(...levels);
    const isRough = (level: number, cell: number): boolean =>
      [cell % flatSide > 0 ? levels[cell - 1] : level, levels[cell - flatSide] ?? level].some(
        (other = level) => Math.abs(Math.log(level / other)) > 0.3,
      );
    if (levels.some(isRough) || peak > 8 * Math.min(...levels))
      throw new Error('it is not even. Show the camera a plain, evenly lit surface');
    return (x, y) => peak / (levels[Math.floor(y * flatSide) * flatSide + Math.floor(x * flatSide)] ?? peak);
  };
  return shadingOf([{ temperature: assumedTemperature, red: field(0), green: field(1), blue: field(2) }], flatSide);
}

/** `toSensor` takes a place in the picture to shares of the sensor's width and height. */
export function unshading(shading: ShadingTuning | undefined, toSensor: (place: Place) => Place): Unshade {
  if (!shading) return (_place, colour) => colour;
  const tables = [shading.red[0]?.values ?? [], shading.blue[0]?.values ?? []];
  // As in the camera, the part of a colour's table that is the same everywhere is left to white balance.
  const [redGains = [], blueGains = []] = tables.map((table) => {
    const least = Math.min(...table);
    return table.map((gain) => gain / least);
  });
  return (place, [red, green, blue]) => {
    const { x, y } = toSensor(place);
    const at = (values: readonly number[]): number =>
      sampleGrid(shading, values, x * shading.columns - 0.5, y * shading.rows - 0.5);
    const gain = at(shading.luminance);
    return [red * gain * at(redGains), green * gain, blue * gain * at(blueGains)];
  };
}

/** The 24 patches of the chart in a picture. */
export function measureChart(picture: QuadPicture, unshade: Unshade, given?: Corners): Colour[] {
  const corners = given ?? findChart(picture);
  if (!corners && Math.max(...picture.cells(32, 24).flat()) < 0.06)
    throw new Error('it is too dark to find a chart in');
  if (!corners) throw new Error('no ColorChecker was found in it. Bring the chart nearer, or give --corners');
  if (corners.some(({ x, y }) => x < 0 || y < 0 || x >= picture.width || y >= picture.height))
    throw new Error("the chart's corners lie outside it");
  const { centres, reach } = patchPlaces(corners);
  const seen = centres.map((centre) => picture.around(centre, reach));
  // White alone may clip: it is left out of the balance, and shows as white anyway.
  if (seen.filter((colour) => Math.max(...colour) > clipped).length > 1)
    throw new Error('its chart is clipped. Expose it less');
  if (likeness(seen) < leastLikeness) throw new Error('no ColorChecker lies at those corners');
  if (Math.min(...(seen[20] ?? [])) < 0.01) throw new Error('its chart is too dark. Give it more light');
  const patches = centres.map((centre, index) => unshade(centre, seen[index] ?? [0, 0, 0]));
  const lights = middleGreys.map((index) => (patches[index]?.[1] ?? 0) / (reference[index]?.[1] ?? 1));
  if (!(Math.max(...lights) < 1.6 * Math.min(...lights)))
    throw new Error(
      'its chart is badly lit: the greys are out of step. Avoid shadows and glare, and check the black level',
    );
  return patches;
}
