import { bayerOrders, formatInfo, fullScale } from '../../formats/pixel-format.js';
import { clamp } from '../../geometry/integers.js';
import { Changes } from '../changes.js';
import type { ShadingGrid } from '../grid.js';
import { type IspInput, type IspParameters, identityMatrix } from '../isp.js';
import { type LiftGrid, liftParts, maxLiftAmount } from '../lift.js';
import { type NativeStruct, native } from '../native.js';
import { toned } from '../tone.js';

const c = native.constants;
const maxGainShift = 10;
/** Squared companded samples come back this much too small. */
const squareLoss = (c.TS_ISP_COMPAND_SCALE / 64) ** 2;

/** Where the segments of the tone curve meet, as shares of white. */
const toneKnots = Array.from({ length: c.TS_ISP_TONE_SEGMENTS }, (_, knot) =>
  knot <= 16 ? knot / 256 : (knot - 15) / 16,
);

/** It has a straight toe below 1/256 of white, where a power curve would amplify noise without bound. */
function toneTable(parameters: IspParameters): Uint8Array {
  const curve = (linear: number): number => 255 * toned(parameters, linear);
  const sag = (segment: number): number => {
    const [from = 0, to = 1] = [toneKnots[segment], toneKnots[segment + 1]];
    return curve((from + to) / 2) - (curve(from) + curve(to)) / 2;
  };
  let last = 0;
  return Uint8Array.from(toneKnots, (linear, knot) => {
    // Lifting each knot by half of what the chords beside it sag halves the worst error.
    const lift = knot < 2 || knot === toneKnots.length - 1 ? 0 : (sag(knot - 1) + sag(knot)) / 4;
    last = clamp(Math.round(curve(linear) + lift), last, 255);
    return last;
  });
}

/** The curve against companded samples. The last segment that light reaches is drawn through white, wherever that falls in it. */
function greyTable(parameters: IspParameters, pedestal: number): Int16Array {
  const compand = (linear: number): number => c.TS_ISP_COMPAND_SCALE * Math.sqrt(linear + pedestal);
  const [black, white, step] = [compand(0), compand(c.TS_ISP_WHITE), c.TS_ISP_GREY_STEP];
  const level = (companded: number): number =>
    64 * 255 * toned(parameters, clamp(((companded / c.TS_ISP_COMPAND_SCALE) ** 2 - pedestal) / c.TS_ISP_WHITE, 0, 1));
  const last = black + step * (Math.ceil((white - black) / step) - 1);
  const beyond = level(last) + ((level(white) - level(last)) * step) / (white - last);
  return Int16Array.from({ length: c.TS_ISP_GREY_SEGMENTS + 1 }, (_, knot) =>
    Math.min(black + knot * step < white ? level(black + knot * step) : beyond, 32767),
  );
}

/** Typed arrays alone come here, so V8 compiles this loop once. */
function widen(factors: Float64Array, scale: number, target: Int16Array): void {
  const step = (factors.length - 1) / target.length;
  for (let pair = 0; pair < target.length; pair++) {
    const position = (pair + 0.5) * step;
    const column = Math.floor(position);
    const left = factors[column] ?? 1;
    target[pair] = (left + ((factors[column + 1] ?? left) - left) * (position - column)) * scale;
  }
}

/** Sets the fields of a job that all outputs share: from raw samples to gamma-encoded RGB. */
export class InputStage {
  readonly #job: NativeStruct<'ts_isp_job'>;
  readonly #input: IspInput;
  /** The colour at each site of a quad. */
  readonly #sites: readonly ('red' | 'green' | 'blue')[];
  readonly #isMono: boolean;
  readonly #changes = {
    shading: new Changes(),
    lift: new Changes(),
    gains: new Changes(),
    matrix: new Changes(),
    tone: new Changes(),
    greys: new Changes(),
  };
  /** The kernel's shading only attenuates; this much is moved into the gains. */
  #shadingPeak = 1;
  #liftPeak = 1;
  #liftTable = new Int16Array();

  constructor(job: NativeStruct<'ts_isp_job'>, input: IspInput) {
    this.#job = job;
    this.#input = input;
    const { bayerOrder, bitDepth, packed, isIpu3 = false } = formatInfo(input.pixelFormat);
    const redSite = bayerOrder ? bayerOrders.indexOf(bayerOrder) : 0;
    this.#isMono = !bayerOrder;
    this.#sites = [0, 1, 2, 3].map((site) =>
      !bayerOrder ? 'green' : site === redSite ? 'red' : site === (redSite ^ 3) ? 'blue' : 'green',
    );
    const { size, layout } = input;
    job.assign({
      width: size.width,
      height: size.height,
      stride: layout.stride,
      bit_depth: bitDepth,
      packed: Number(packed),
      is_ipu3: Number(isIpu3),
    });
    job.assign({ red_column: redSite & 1, red_row: redSite >> 1 });
  }

  get shadingPeak(): number {
    return this.#shadingPeak;
  }

  /** The greatest gain that the lift gives a shadow. */
  get liftPeak(): number {
    return this.#liftPeak;
  }

  /** A value for each site of a quad. */
  bySite(values: Readonly<Record<'red' | 'green' | 'blue', number>>): number[] {
    return this.#sites.map((colour) => values[colour]);
  }

  update(parameters: IspParameters): void {
    const { blackLevel, shading, colourGains, digitalGain, colourMatrix, gamma, toneCurve, demosaic } = parameters;
    const kind = this.#isMono ? c.TS_ISP_MONO : demosaic === 'bilinear' ? c.TS_ISP_BILINEAR : c.TS_ISP_DIRECTIONAL;
    const isCompanded =
      kind === c.TS_ISP_DIRECTIONAL || Boolean(parameters.denoise ?? parameters.sharpening ?? parameters.lift);
    this.#job.set('demosaic', kind).set('is_companded', Number(isCompanded));
    const changes = this.#changes;
    if (changes.shading.since(shading)) this.#setShading(shading);
    if (changes.lift.since(parameters.lift)) this.#setLift(parameters.lift);
    if (changes.gains.since(blackLevel, colourGains[0], colourGains[1], digitalGain, this.#shadingPeak)) {
      this.#setGains(blackLevel, {
        red: colourGains[0] * digitalGain,
        green: digitalGain,
        blue: colourGains[1] * digitalGain,
      });
    }
    if (changes.matrix.since(colourMatrix, isCompanded)) this.#setMatrix(colourMatrix, isCompanded);
    if (changes.tone.since(gamma, toneCurve))
      this.#job.set('has_tone', Number(gamma !== 1 || toneCurve !== undefined)).fill('tone', toneTable(parameters));
  }

  /** Once the frame's pedestal is known. */
  updateGreys(parameters: IspParameters, pedestal: number): void {
    if (this.#changes.greys.since(parameters.gamma, parameters.toneCurve, pedestal))
      this.#job.fill('greys', greyTable(parameters, pedestal));
  }

  #setGains(blackLevel: number, gains: Record<'red' | 'green' | 'blue', number>): void {
    // The kernel's samples have 15 bits.
    const white = Math.min(this.#input.whiteLevel ?? 65535, fullScale(this.#input.pixelFormat)) >> 1;
    const black = Math.min(Math.round(blackLevel / 2), white - 128);
    // A little over, so that rounding never leaves the sensor's white short of ours.
    const unit = ((c.TS_ISP_WHITE + 1) * 32768 * this.#shadingPeak) / (white - black);
    const factors = this.#sites.map((colour) => gains[colour] * unit);
    const shift = clamp(Math.ceil(Math.log2(Math.max(...factors) / 32766)), 0, maxGainShift);
    // All colours clip where green does, and one that would clip sooner is lifted to green, so highlights are white.
    const ceiling = Math.round(c.TS_ISP_WHITE * Math.min(gains.green, 1));
    const clipsSooner = (colour: keyof typeof gains): boolean =>
      gains[colour] > 0 && gains[colour] < Math.min(gains.green, 1);
    this.#job
      .assign({ gain_shift: shift, ceiling })
      .fill('black', new Int16Array(4).fill(black))
      .fill(
        'gain',
        Int16Array.from(factors, (factor) => Math.min(Math.ceil(factor / 2 ** shift), 32767)),
      )
      .fill(
        'lift_from',
        Int16Array.from(this.#sites, (colour) => (clipsSooner(colour) ? white - (white >> 7) : 0)),
      );
  }

  #setMatrix(wanted: readonly number[], isCompanded: boolean): void {
    const matrix = (this.#isMono ? identityMatrix : wanted).map((value) => (isCompanded ? value / squareLoss : value));
    const shift = Math.max(0, Math.ceil(Math.log2(Math.max(...matrix.map(Math.abs)) / 3.99)));
    const one = 8192 / 2 ** shift;
    const fixed = Int16Array.from(matrix, (value) => Math.round(value * one));
    // The diagonal takes up each row's rounding, so that grey stays grey.
    for (let row = 0; row < 3; row++) {
      const sumOf = (values: ArrayLike<number>): number =>
        (values[3 * row] ?? 0) + (values[3 * row + 1] ?? 0) + (values[3 * row + 2] ?? 0);
      fixed[4 * row] = (fixed[4 * row] ?? 0) + Math.round(sumOf(matrix) * one) - sumOf(fixed);
    }
    const isNeutral = matrix.every((value, index) => value === identityMatrix[index]);
    this.#job.assign({ has_matrix: Number(!isNeutral), matrix_shift: shift }).fill('matrix', fixed);
  }

  #setLift(grid: LiftGrid | undefined): void {
    this.#liftPeak = 1 + Math.max(0, ...(grid?.amounts ?? []));
    this.#job.set('lift', 0);
    if (!grid) return;
    const pairs = Math.ceil(this.#input.size.width / 2);
    const length = grid.rows * pairs + c.TS_ISP_SHADING_SLACK;
    if (this.#liftTable.length !== length) this.#liftTable = new Int16Array(length);
    for (let row = 0; row < grid.rows; row++) {
      const amounts = grid.amounts.subarray(row * grid.columns, (row + 1) * grid.columns);
      widen(amounts, 32767 / maxLiftAmount, this.#liftTable.subarray(row * pairs, (row + 1) * pairs));
    }
    // A slope is a whole number, so each part ends a little early or late to keep its weight.
    const heights = liftParts.map(({ weight }) => 32767 * weight ** 0.25);
    const slopes = Int16Array.from(liftParts, ({ end }, part) =>
      Math.round(((heights[part] ?? 0) * grid.levelScale) / (end * c.TS_ISP_WHITE)),
    );
    const ends = slopes.map((slope, part) => (heights[part] ?? 0) / slope);
    this.#job
      .point('lift', this.#liftTable)
      .set('lift_rows', grid.rows)
      .fill('lift_end', ends)
      .fill('lift_slope', slopes);
  }

  /** Widens the grid to a factor for every quad of a row. The kernel interpolates between its rows. */
  #setShading(grid: ShadingGrid | undefined): void {
    this.#shadingPeak = grid ? Math.max(...this.#sites.map((colour) => Math.max(...grid[colour]))) : 1;
    this.#job.set('shading', 0);
    if (!grid) return;
    const pairs = Math.ceil(this.#input.size.width / 2);
    const table = new Int16Array(grid.rows * 4 * pairs + c.TS_ISP_SHADING_SLACK);
    const scale = 32767 / this.#shadingPeak;
    for (const [site, colour] of this.#sites.entries()) {
      const factors = new Float64Array(grid[colour]);
      for (let row = 0; row < grid.rows; row++) {
        const [from, to] = [row * grid.columns, (4 * row + site) * pairs];
        widen(factors.subarray(from, from + grid.columns), scale, table.subarray(to, to + pairs));
      }
    }
    this.#job.point('shading', table).set('shading_rows', grid.rows);
  }
}
