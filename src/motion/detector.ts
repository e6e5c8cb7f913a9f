import { Size } from '../geometry/size.js';
import { BoxFilter } from './box-filter.js';
import { ChangeMap } from './change-map.js';

/** A part of the picture, in fractions of its width and height. */
export interface Region {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export interface MotionSettings {
  /** From 0 to 1; else 0.5. A higher one sees smaller and fainter things. */
  readonly sensitivity?: number;
  /** Where motion is ignored. */
  readonly regions?: readonly Region[];
}

export interface MotionEvent {
  /** True at the start of a movement, and false at its end. */
  readonly moving: boolean;
  /** The largest share of the picture in which things have moved, so far in this movement. */
  readonly area: number;
  /** Of the first or the last frame that shows it, on CLOCK_MONOTONIC in nanoseconds. */
  readonly timestamp: number;
}

/** An object of 0.5% of the picture then covers 24 pixels, each the mean of so many that little noise is left. */
const analysedPixels = 4800;
/** Pictures a second. More would show nothing more. */
export const analysisRate = 10;
const clusterRadius = 3;
/** A lamp changes a picture once. Something that moves changes it in this many of a second's pictures. */
const leastHits = 3;
/** In nanoseconds: how long hits count towards a start, and the calm that ends a movement. */
const [window, calm] = [1.25e9, 1e9];
/** In seconds: the most by which a start is told after its first frame, with time for that to be analysed. */
export const startLatency = window / 1e9 + 0.5;
/** In pictures: how long a pixel that goes on changing the same way counts as old news, as it is under a lamp that warms up. */
const memory = 10;

/** The size at which a picture is to be analysed. */
export function analysedSize({ width, height, area }: Size): Size {
  const scale = Math.min(1, Math.sqrt(analysedPixels / area));
  return new Size(Math.max(8, 2 * Math.round((width * scale) / 2)), Math.max(8, 2 * Math.round((height * scale) / 2)));
}

/** Takes small grey pictures, and says when something starts and stops moving in them. */
export class MotionDetector {
  readonly #size: Size;
  readonly #map: ChangeMap;
  readonly #box: BoxFilter;
  /** The changed pixels that must lie together. */
  readonly #leastCluster: number;
  readonly #isWatched: Uint8Array;
  /** For each pixel, the way that it last changed times the pictures for which that is remembered. */
  readonly #recent: Int8Array;
  readonly #fresh: Float32Array;
  readonly #clusters: Float32Array;
  #hits: { readonly area: number; readonly timestamp: number }[] = [];
  #movement: { area: number; last: number } | undefined;

  constructor(size: Size, { sensitivity = 0.5, regions = [] }: MotionSettings) {
    const dullness = 2 ** (1 - 2 * sensitivity);
    const { width, height, area } = size;
    this.#size = size;
    this.#map = new ChangeMap(size, 0.05 * dullness);
    this.#box = new BoxFilter(width, height, clusterRadius);
    this.#leastCluster = Math.round(4 * dullness ** 1.5);
    this.#isWatched = new Uint8Array(area).fill(1);
    for (const region of regions) {
      const [left, right] = [
        Math.floor(region.x * width),
        Math.min(Math.ceil((region.x + region.width) * width), width),
      ];
      for (let y = Math.floor(region.y * height); y < (region.y + region.height) * height; y++)
        this.#isWatched.fill(0, y * width + left, y * width + right);
    }
    this.#recent = new Int8Array(area);
    this.#fresh = new Float32Array(area);
    this.#clusters = new Float32Array(area);
  }

  add(luma: Uint8Array, stride: number, timestamp: number): MotionEvent | undefined {
    const isSteady = this.#map.update(luma, stride);
    const area = this.#movingArea();
    const movement = this.#movement;
    // Something large before the camera changes the whole picture too, so that ends nothing.
    if (movement && (area > 0 || !isSteady))
      Object.assign(movement, { area: Math.max(movement.area, isSteady ? area : 0), last: timestamp });
    if (movement) return timestamp - movement.last >= calm ? this.end() : undefined;
    this.#hits = isSteady ? this.#hits.filter((hit) => hit.timestamp > timestamp - window) : [];
    if (!isSteady || area === 0 || this.#hits.push({ area, timestamp }) < leastHits) return undefined;
    // One picture shows only what has newly changed, which may be a sliver of a large thing.
    const largest = Math.max(...this.#hits.map((hit) => hit.area));
    this.#movement = { area: largest, last: timestamp };
    return { moving: true, area: largest, timestamp: this.#hits[0]?.timestamp ?? timestamp };
  }

  /** Ends the movement that is under way, if one is. */
  end(): MotionEvent | undefined {
    const movement = this.#movement;
    [this.#movement, this.#hits] = [undefined, []];
    return movement && { moving: false, area: movement.area, timestamp: movement.last };
  }

  #movingArea(): number {
    const [{ changes }, recent, fresh, { area }] = [this.#map, this.#recent, this.#fresh, this.#size];
    let count = 0;
    for (let at = 0; at < area; at++) {
      const change = (changes[at] ?? 0) * (this.#isWatched[at] ?? 0);
      const before = recent[at] ?? 0;
      const isFresh = Number(change !== 0 && change * before <= 0);
      fresh[at] = isFresh;
      count += isFresh;
      recent[at] = change === 0 ? before - Math.sign(before) : change * memory;
    }
    if (count < this.#leastCluster) return 0;
    this.#box.apply(fresh, this.#clusters);
    let moving = 0;
    for (let at = 0; at < area; at++) moving += Number((this.#clusters[at] ?? 0) >= this.#leastCluster);
    return moving / area;
  }
}
