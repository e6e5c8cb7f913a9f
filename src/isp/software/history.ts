import { alignUp } from '../../geometry/integers.js';
import type { Size } from '../../geometry/size.js';
import { nativeFunction } from '../../linux/native-library.js';
import { type NativeStruct, native } from '../native.js';
import type { Rows } from './filter.js';

const c = native.constants;
const findMotion = nativeFunction<number>('float ts_isp_find_motion(void *job, void *scratch, void *past)');

/** Frames that differ by less than this many deviations are one frame played twice, and blending gains nothing. */
const repeatDifference = 0.35;
/** A pan by part of a pixel matches only this well, and a long memory would blur it. */
const [poorMatch, poorMatchDepth] = [1, 2];
/** The older frame must match this much better, since the newer has more frames in it. */
const olderAdvantage = 0.93;

/** A greater change of brightness leaves too little of the past's detail, or of its range. */
const maxRescaling = 2.5;
/** The shadow and the midtone at which a rescaled past is exactly right. */
const [darkLevel, lightLevel] = [0.01 * c.TS_ISP_WHITE, 0.25 * c.TS_ISP_WHITE];

/** What has scaled a frame's samples. */
export interface Scaling {
  /** For each site of a quad. */
  readonly gains: readonly number[];
  readonly pedestal: number;
}

interface Frame {
  scaling: Scaling;
  readonly past: NativeStruct<'ts_isp_past'>;
  readonly bytes: Uint8Array;
  /** How many frames are blended in it; 0 if it is of no use. */
  depth: number;
}

/** Has the kernel make a past frame as bright as this one. False if they are too far apart. */
function rescale(past: Frame['past'], then: Scaling, now: Scaling): boolean {
  const compand = (level: number, { pedestal }: Scaling): number =>
    c.TS_ISP_COMPAND_SCALE * Math.sqrt(level + pedestal);
  const [scales, offsets] = [new Int16Array(4), new Int16Array(4)];
  for (const [site, gain] of now.gains.entries()) {
    const ratio = gain / (then.gains[site] ?? 0);
    if (!(ratio <= maxRescaling && ratio >= 1 / maxRescaling)) return false;
    const [dark, darkNow] = [compand(darkLevel, then), compand(darkLevel * ratio, now)];
    const slope = (compand(lightLevel * ratio, now) - darkNow) / (compand(lightLevel, then) - dark);
    scales[site] = Math.round(Math.min(slope - 1, 0.99) * 32768);
    offsets[site] = Math.round(darkNow - slope * dark);
  }
  past.fill('scale', scales).fill('offset', offsets);
  return true;
}

/**
 * The last two cleaned frames, and room for the next. A mosaic can be shifted only by whole quads, and a pan by an odd
 * number of pixels has moved by whole quads after two frames.
 */
export class History {
  readonly #stride: number;
  /** The newest first. */
  readonly #frames: [Frame, Frame, Frame];
  /** By age, where the last search ended. */
  readonly #shifts = [0, 1].map(() => ({ shift_x: 0, shift_y: 0 }));

  constructor({ width, height }: Size) {
    this.#stride = alignUp(width, 64) + 2 * c.TS_ISP_HISTORY_MARGIN;
    const frame = (): Frame => {
      const bytes = new Uint8Array(this.#stride * (height + 2)).subarray(c.TS_ISP_HISTORY_MARGIN);
      return {
        past: native.struct('ts_isp_past').point('rows', bytes),
        bytes,
        depth: 0,
        scaling: { gains: [], pedestal: 0 },
      };
    };
    this.#frames = [frame(), frame(), frame()];
  }

  get bytes(): number {
    return this.#frames.reduce((sum, { bytes }) => sum + bytes.buffer.byteLength, 0);
  }

  forget(): void {
    for (const frame of this.#frames) frame.depth = 0;
  }

  /** Gives a job the past that fits it best, and room for its own `rows`. Says how many frames that past holds. */
  advance(
    job: Buffer,
    denoise: NativeStruct<'ts_isp_denoise'>,
    scratch: Buffer,
    rows: Rows,
    deviation: number,
    scaling: Scaling,
  ): number {
    denoise.set('history_stride', this.#stride);
    const [newer, older, next] = this.#frames;
    const differences = this.#shifts.map((shift, age) => {
      const { past, depth, scaling: then } = age ? older : newer;
      if (depth === 0 || !rescale(past, then, scaling)) return Number.POSITIVE_INFINITY;
      const difference = findMotion(job, scratch, past.assign(shift).bytes);
      shift.shift_x = past.get('shift_x');
      shift.shift_y = past.get('shift_y');
      return difference;
    });
    const [newerDifference = 0, olderDifference = 0] = differences;
    const best = olderDifference < olderAdvantage * newerDifference ? older : newer;
    const mismatch = Math.min(...differences) / deviation;
    const isUseless = mismatch < repeatDifference || mismatch === Number.POSITIVE_INFINITY;
    const depth = isUseless ? 0 : Math.min(best.depth, mismatch > poorMatch ? poorMatchDepth : best.depth);
    if (depth > 0) denoise.fill('past', best.past.bytes);

    next.depth = depth + 1;
    next.scaling = scaling;
    const kept = { first_row: rows[0] & ~1, end_row: alignUp(rows[1], 2) };
    next.past.assign(kept);
    denoise.assign(kept).point('future', next.bytes);
    this.#frames.splice(0, 3, next, newer, older);
    return depth;
  }
}
