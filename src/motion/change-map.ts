import type { Size } from '../geometry/size.js';
import { BoxFilter } from './box-filter.js';

/** Light multiplies a picture, so in logarithms it only adds. The offset keeps noise in the shadows from growing large. */
const logOf = Float32Array.from({ length: 256 }, (_, level) => Math.log(level + 24));
const clipped = logOf[247] ?? 0;
/** Light is taken to be even within this many pixels. */
const lightRadius = 3;
/** No tone curve is a pure power, so a change of light leaves this share of itself behind as a pattern. */
const lightError = 0.6;
/** The share of a pixel's contrast with its neighbours that a change of focus, or a tremor, may take. */
const edgeError = 0.25;
/** How many times its own usual deviation a pixel must change by. */
const noiseFactor = 5;
/** For each picture: how far the reference follows what is no change, and how far a pixel's usual deviation moves. */
const [followRate, noiseRate] = [0.06, 0.04];
/** If the light moves by this much in this share of the picture, nothing in it can be trusted. */
const [lightStep, lightShare] = [0.04, 0.35];

/** Finds the pixels of a small grey picture that have changed in a way that light, noise and focus do not explain. */
export class ChangeMap {
  /** For each pixel, 1 if it has got brighter, -1 if darker, and else 0. */
  readonly changes: Int8Array;
  readonly #size: Size;
  readonly #threshold: number;
  readonly #box: BoxFilter;
  /** A pixel takes the new value when it changes, so a change counts once, and a slow one adds up until it does. */
  readonly #reference: Float32Array;
  readonly #difference: Float32Array;
  readonly #light: Float32Array;
  readonly #noise: Float32Array;
  #pictures = 0;

  /** `threshold` is the least change, as a share of the pixel's brightness. */
  constructor(size: Size, threshold: number) {
    this.changes = new Int8Array(size.area);
    this.#size = size;
    this.#threshold = threshold;
    this.#box = new BoxFilter(size.width, size.height, lightRadius);
    this.#reference = new Float32Array(size.area);
    this.#difference = new Float32Array(size.area);
    this.#light = new Float32Array(size.area);
    this.#noise = new Float32Array(size.area);
  }

  /** False if the whole picture has changed. */
  update(luma: Uint8Array, stride: number): boolean {
    const [{ width, height, area }, reference, difference] = [this.#size, this.#reference, this.#difference];
    for (let y = 0, at = 0; y < height; y++)
      for (let x = 0; x < width; x++, at++)
        difference[at] = (logOf[luma[y * stride + x] ?? 0] ?? 0) - (reference[at] ?? 0);
    this.#box.apply(difference, this.#light);
    const step = lightStep * this.#box.area;
    let relit = 0;
    for (let at = 0; at < area; at++) relit += Number(Math.abs(this.#light[at] ?? 0) > step);
    this.#compare();
    if (relit <= lightShare * area) return true;
    for (let y = 0, at = 0; y < height; y++)
      for (let x = 0; x < width; x++) reference[at++] = logOf[luma[y * stride + x] ?? 0] ?? 0;
    return false;
  }

  #compare(): void {
    const [{ width, area }, reference, difference, noise] = [
      this.#size,
      this.#reference,
      this.#difference,
      this.#noise,
    ];
    const [changes, lights, threshold, scale] = [this.changes, this.#light, this.#threshold, 1 / this.#box.area];
    // The first picture meets an empty reference, and the next few are all that is known of the noise.
    const rate = this.#pictures++ === 0 ? 0 : Math.max(noiseRate, 1 / this.#pictures);
    for (let at = 0; at < area; at++) {
      const before = reference[at] ?? 0;
      const change = difference[at] ?? 0;
      const light = (lights[at] ?? 0) * scale;
      const deviation = Math.abs(change - light);
      const usual = noise[at] ?? 0;
      const least = Math.max(threshold, noiseFactor * usual);
      let isChanged = deviation > least && Math.abs(change) > least;
      if (isChanged) {
        const around =
          (reference[at - 1] ?? before) +
          (reference[at + 1] ?? before) +
          (reference[at - width] ?? before) +
          (reference[at + width] ?? before);
        const isClipped =
          Math.max(before, before + change) > clipped && change * light >= 0 && Math.abs(change) < Math.abs(light);
        isChanged =
          !isClipped && deviation > least + lightError * Math.abs(light) + edgeError * Math.abs(before - around / 4);
      }
      changes[at] = isChanged ? Math.sign(change) : 0;
      reference[at] = before + (isChanged ? change : light + followRate * (change - light));
      // Something that passes by raises it only a little, and leaves that stir all day raise it far.
      noise[at] = usual + rate * (Math.min(deviation, least) - usual);
    }
  }
}
