import { bayerOrders, formatInfo } from '../../formats/pixel-format.js';
import { clamp } from '../../geometry/integers.js';
import { Changes } from '../changes.js';
import type { ShadingGrid } from '../grid.js';
import { type IspInput, type IspParameters, identityMatrix } from '../isp.js';
import { type NativeStruct, native } from '../native.js';

const c = native.constants;
const maxGainShift = 10;

/** Where the segments of the tone curve meet, as shares of white. */
const toneKnots = Array.from({ length: c.TS_ISP_TONE_SEGMENTS }, (_, knot) =>
  knot <= 16 ? knot / 256 : (knot - 15) / 16,
);

/** A power curve with a straight toe below 1/256 of white, where the true one would amplify noise without bound. */
function toneCurve(gamma: number): Uint8Array {
  const curve = (linear: number): number => 255 * linear ** (1 / gamma);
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

/** Sets the fields of a job that all outputs share: from raw samples to gamma-encoded RGB. */
export class InputStage {
  readonly #job: NativeStruct<'ts_isp_job'>;
  readonly #input: IspInput;
  /** The colour at each site of a quad. */
  readonly #sites: readonly ('red' | 'green' | 'blue')[];
  readonly #isMono: boolean;
  readonly #changes = { shading: new Changes(), gains: new Changes(), matrix: new Changes(), tone: new Changes() };
  /** The kernel's shading only attenuates; this much is moved into the gains. */
  #shadingPeak = 1;

  constructor(job: NativeStruct<'ts_isp_job'>, input: IspInput) {
    this.#job = job;
    this.#input = input;
    const { bayerOrder, bitDepth, packed } = formatInfo(input.pixelFormat);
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
    });
    job.assign({ red_column: redSite & 1, red_row: redSite >> 1 });
  }

  update({ blackLevel, shading, colourGains, digitalGain, colourMatrix, gamma, demosaic }: IspParameters): void {
    const changes = this.#changes;
    if (changes.shading.since(shading)) this.#setShading(shading);
    if (changes.gains.since(blackLevel, colourGains[0], colourGains[1], digitalGain, this.#shadingPeak)) {
      this.#setGains(blackLevel, {
        red: colourGains[0] * digitalGain,
        green: digitalGain,
        blue: colourGains[1] * digitalGain,
      });
    }
    if (changes.matrix.since(colourMatrix)) this.#setMatrix(colourMatrix);
    if (changes.tone.since(gamma)) this.#job.set('has_tone', Number(gamma !== 1)).fill('tone', toneCurve(gamma));
    this.#job.set(
      'demosaic',
      this.#isMono ? c.TS_ISP_MONO : demosaic === 'bilinear' ? c.TS_ISP_BILINEAR : c.TS_ISP_MALVAR,
    );
  }

  #setGains(blackLevel: number, gains: Record<'red' | 'green' | 'blue', number>): void {
    const white = 65536 - 2 ** (16 - formatInfo(this.#input.pixelFormat).bitDepth);
    const black = Math.min(Math.round(blackLevel), white - 256);
    // A little over, so that rounding never leaves the sensor's white short of ours.
    const unit = ((c.TS_ISP_WHITE + 1) * 65536 * this.#shadingPeak) / (white - black);
    const factors = this.#sites.map((colour) => gains[colour] * unit);
    const shift = clamp(Math.ceil(Math.log2(Math.max(...factors) / 65534)), 0, maxGainShift);
    this.#job.set('gain_shift', shift).fill('black', new Uint16Array(4).fill(black));
    this.#job.fill(
      'gain',
      Uint16Array.from(factors, (factor) => Math.min(Math.ceil(factor / 2 ** shift), 65535)),
    );
  }

  #setMatrix(matrix: readonly number[]): void {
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

  /** Widens the grid to a factor for every quad of a row. The kernel interpolates between its rows. */
  #setShading(grid: ShadingGrid | undefined): void {
    this.#shadingPeak = grid ? Math.max(...this.#sites.map((colour) => Math.max(...grid[colour]))) : 1;
    this.#job.set('shading', 0);
    if (!grid) return;
    const pairs = Math.ceil(this.#input.size.width / 2);
    const table = new Int16Array(grid.rows * 4 * pairs + c.TS_ISP_SHADING_SLACK);
    const [scale, step] = [32767 / this.#shadingPeak, (grid.columns - 1) / pairs];
    for (let line = 0; line < grid.rows * 4; line++) {
      const values = grid[this.#sites[line % 4] ?? 'green'];
      const first = (line >> 2) * grid.columns;
      for (let pair = 0; pair < pairs; pair++) {
        const position = (pair + 0.5) * step;
        const column = Math.floor(position);
        const left = values[first + column] ?? 1;
        table[line * pairs + pair] =
          (left + ((values[first + column + 1] ?? left) - left) * (position - column)) * scale;
      }
    }
    this.#job.point('shading', table).set('shading_rows', grid.rows);
  }
}
