import type { Size } from '../geometry/size.js';

/** Light multiplies a picture, so in logarithms it only adds. The offset keeps noise in the shadows from growing large. */
const logOf = Float32Array.from({ length: 256 }, (_, level) => Math.log(level + 24));
/** Each picture is compared with the one this many before it, so that slow things have moved far enough. */
const lag = 4;
/** The pictures after those, which only show how noisy each pixel is. */
const warmUp = 6;
/** Light changes wide areas, or one side of a shadow's edge. A thing changes a strip, with none this far to either side. */
const reach = 4;
const margin = 2 * reach;
/** No tone curve is a pure power, and highlights clip, so a change of light leaves this share of itself as a pattern. */
const lightError = 1;
/** The share of a pixel's contrast with its neighbours that a tremor may take. */
const edgeError = 0.25;
/** How many times its own usual deviation a pixel must change by, and how fast that is learnt. */
const [noiseFactor, noiseRate] = [5, 0.04];
/** If this share of the picture changes by this much, the light has. */
const [lightShare, lightStep] = [0.35, 0.1];
/** Focus has moved if edges all over the picture gain or lose this share of their contrast, and that explains this much. */
const [focusStep, focusShare] = [0.04, 0.25];

/** Finds the pixels of a small grey picture that have changed in a way that light, noise and focus do not explain. */
export class ChangeMap {
  /** For each pixel, 1 if it has got brighter, -1 if darker, and else 0. */
  readonly changes: Int8Array;
  readonly #size: Size;
  readonly #threshold: number;
  readonly #history: Float32Array[];
  /** With a margin. */
  readonly #difference: Float32Array;
  readonly #noise: Float32Array;
  #pictures = 0;
  #compared = 0;

  /** `threshold` is the least change, as a share of the pixel's brightness. */
  constructor(size: Size, threshold: number) {
    this.changes = new Int8Array(size.area);
    this.#size = size;
    this.#threshold = threshold;
    this.#history = Array.from({ length: lag }, () => new Float32Array(size.area));
    this.#difference = new Float32Array((size.width + 2 * margin) * (size.height + 2 * margin));
    this.#noise = new Float32Array(size.area);
  }

  /** False if the changes cannot be trusted, because the whole picture has changed or too few have been seen. */
  update(luma: Uint8Array, stride: number): boolean {
    const picture = this.#history[this.#pictures++ % lag] ?? new Float32Array();
    const isRelit = this.#subtract(luma, stride, picture);
    if (this.#pictures <= lag) return false;
    const isRefocused = this.#compare(picture, isRelit ? 0 : Math.max(noiseRate, 1 / ++this.#compared));
    return !isRelit && !isRefocused && this.#compared > warmUp;
  }

  /** Puts the new picture in the old one's place. True if the light has changed. */
  #subtract(luma: Uint8Array, stride: number, picture: Float32Array): boolean {
    const [{ width, height, area }, difference] = [this.#size, this.#difference];
    const pitch = width + 2 * margin;
    let relit = 0;
    for (let y = 0, at = 0; y < height; y++) {
      const row = (y + margin) * pitch + margin;
      for (let x = 0; x < width; x++, at++) {
        const level = logOf[luma[y * stride + x] ?? 0] ?? 0;
        const change = level - (picture[at] ?? 0);
        picture[at] = level;
        difference[row + x] = change;
        relit += Math.abs(change) > lightStep ? 1 : 0;
      }
      // Beyond its edges, the picture is taken to change as they do.
      difference.fill(difference[row] ?? 0, row - margin, row);
      difference.fill(difference[row + width - 1] ?? 0, row + width, row + width + margin);
    }
    for (let y = 0; y < margin; y++) {
      difference.copyWithin(y * pitch, margin * pitch, (margin + 1) * pitch);
      difference.copyWithin((height + margin + y) * pitch, (height + margin - 1) * pitch, (height + margin) * pitch);
    }
    return relit > lightShare * area;
  }

  /** True if the focus has changed. */
  #compare(picture: Float32Array, rate: number): boolean {
    const [{ width, height }, difference, noise, changes] = [this.#size, this.#difference, this.#noise, this.changes];
    const [pitch, threshold, isLearning] = [width + 2 * margin, this.#threshold, this.#compared <= warmUp];
    let [edges, edgeChanges, together] = [0, 0, 0];
    for (let y = 1; y < height - 1; y++) {
      for (let x = 1, at = y * width + 1, here = (y + margin) * pitch + margin + 1; x < width - 1; x++, at++, here++) {
        const change = difference[here] ?? 0;
        const edge = edgeAt(picture, at, width);
        const edgeChange = edgeAt(difference, here, pitch);
        // Halfway between the two pictures, since noise in either would else pass for a change of focus.
        const meanEdge = edge - edgeChange / 2;
        edges += meanEdge * meanEdge;
        edgeChanges += edgeChange * edgeChange;
        together += meanEdge * edgeChange;
        const usual = noise[at] ?? 0;
        const least = Math.max(threshold, noiseFactor * usual);
        const isChanged = Math.abs(change) > least && this.#isStrip(here, least + edgeError * Math.abs(meanEdge));
        changes[at] = isChanged ? Math.sign(change) : 0;
        // Something that passes by raises it only a little, and leaves that stir all day raise it far.
        const deviation = Math.abs(change - ((difference[here - 2] ?? 0) + (difference[here + 2] ?? 0)) / 2);
        noise[at] = usual + rate * ((isLearning ? deviation : Math.min(deviation, least)) - usual);
      }
    }
    return Math.abs(together) > focusStep * edges && together ** 2 > focusShare * edges * edgeChanges;
  }

  /** Whether a pixel has changed by more than those on both sides of it, in any of four directions. */
  #isStrip(here: number, least: number): boolean {
    const [difference, pitch] = [this.#difference, this.#size.width + 2 * margin];
    const change = difference[here] ?? 0;
    const sign = Math.sign(change);
    let [beside, around] = [Number.POSITIVE_INFINITY, 0];
    for (let direction = 0; direction < 4; direction++) {
      const step = reach * (direction === 0 ? 1 : pitch + direction - 2);
      beside = Math.min(beside, Math.max(sign * (difference[here - step] ?? 0), sign * (difference[here + step] ?? 0)));
      around += (sign * ((difference[here - 2 * step] ?? 0) + (difference[here + 2 * step] ?? 0))) / 8;
    }
    // Black and white show no change of light, so those further around have a say too.
    return Math.abs(change) - (1 + lightError) * Math.max(beside, 1.5 * around, 0) > least;
  }
}

/** How far a value is from the mean of its four neighbours. */
function edgeAt(values: Float32Array, at: number, pitch: number): number {
  const around = (values[at - 1] ?? 0) + (values[at + 1] ?? 0) + (values[at - pitch] ?? 0) + (values[at + pitch] ?? 0);
  return (values[at] ?? 0) - around / 4;
}
