import { type Statistics, zoneCount } from '../../isp/statistics.js';
import { type Chroma, isUsableZone } from './grey-search.js';

/** In the logarithm of a gain. Less than this is left to add up. */
const leastShift = 0.025;
/** The share of zones that must go with the others, and how far from them they may be, as a share of the shift. */
const [leastAlike, tolerance] = [0.62, 0.45];
/** A zone whose brightness changes by this much more than the rest shows something else. */
const movedLuma = 0.12;
/** If this share of them do, the view has changed. A small shift is then the scene's. */
const [movedShare, leastShiftInMotion] = [0.2, 0.1];
const leastZones = 24;

/** The logarithms of each zone's red and blue over green, and of its green. NaN where it is unusable. */
const planes = (): [Float32Array, Float32Array, Float32Array] =>
  [0, 1, 2].map(() => new Float32Array(zoneCount).fill(Number.NaN)) as never;

/** Finds a change in the colour of the light: that shifts all zones alike, which a change of scene does not. */
export class LightShift {
  /** Of the frame since which nothing has been found, so that a slow change adds up. */
  #anchor = planes();
  #now = planes();
  readonly #steps = planes();
  readonly #sorted = new Float32Array(zoneCount);

  find(statistics: Statistics): Chroma | undefined {
    const [usable, count] = this.#measure(statistics);
    // A frame that is too dark or too bright leaves the anchor, for the light may have changed meanwhile.
    if (usable < leastZones) return undefined;
    const [reds, blues, greens] = this.#steps;
    const [red = 0, blue = 0, green = 0] = this.#steps.map((steps) => this.#median(steps, count));
    const size = Math.hypot(red, blue);
    let [alike, moved] = [0, 0];
    for (let index = 0; index < count; index++) {
      alike += Number(((reds[index] ?? 0) - red) ** 2 + ((blues[index] ?? 0) - blue) ** 2 < (tolerance * size) ** 2);
      moved += Number(Math.abs((greens[index] ?? 0) - green) > movedLuma);
    }
    const hasMoved = count < leastZones || moved > movedShare * count;
    const isLight =
      count >= leastZones && alike >= leastAlike * count && size >= (hasMoved ? leastShiftInMotion : leastShift);
    if (isLight || hasMoved) [this.#anchor, this.#now] = [this.#now, this.#anchor];
    return isLight ? { red, blue } : undefined;
  }

  /** Gives how many zones are usable, and how many of those were so in the anchor. */
  #measure(statistics: Statistics): readonly [number, number] {
    const [[reds, blues, greens], [oldReds, oldBlues, oldGreens], steps] = [this.#now, this.#anchor, this.#steps];
    let [usable, count] = [0, 0];
    for (let zone = 0; zone < zoneCount; zone++) {
      greens[zone] = Number.NaN;
      if (!isUsableZone(statistics, zone)) continue;
      const green = Math.log(statistics.green[zone] ?? 1);
      const red = Math.log(statistics.red[zone] ?? 1) - green;
      const blue = Math.log(statistics.blue[zone] ?? 1) - green;
      reds[zone] = red;
      blues[zone] = blue;
      greens[zone] = green;
      usable++;
      if (Number.isNaN(oldGreens[zone])) continue;
      steps[0][count] = red - (oldReds[zone] ?? 0);
      steps[1][count] = blue - (oldBlues[zone] ?? 0);
      steps[2][count++] = green - (oldGreens[zone] ?? 0);
    }
    return [usable, count];
  }

  #median(values: Float32Array, count: number): number {
    this.#sorted.set(values);
    return this.#sorted.subarray(0, count).sort()[count >> 1] ?? 0;
  }
}
