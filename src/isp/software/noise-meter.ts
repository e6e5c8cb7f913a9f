import { nativeFunction } from '../../linux/native-library.js';
import type { NoiseModel } from '../isp.js';
import { native } from '../native.js';

const c = native.constants;
const survey = nativeFunction('void ts_isp_survey(void *job, void *scratch, void *blocks)');
const blockCount = c.TS_ISP_SURVEY_SIDE ** 2;

/** Texture only ever adds to a block's variance, so the quiet blocks are believed. Pure noise reads this much low there. */
const [quietShare, quietBias] = [0.05, 0.8];
/** In deviations of the noise at black. */
const pedestalDepth = 2.5;

/** The deviation of green's companded samples that a sensor's model gives, in the darker midtones. */
export function modelledDeviation({ constant, slope }: NoiseModel, digitalGain: number, pedestal: number): number {
  const level = c.TS_ISP_WHITE / 10;
  const linear = ((constant + slope * Math.sqrt((4 * level) / digitalGain)) * digitalGain) / 4;
  return (c.TS_ISP_COMPAND_SCALE * linear) / (2 * Math.sqrt(level + pedestal));
}

/** Measures a frame's noise, in its flattest places. */
export class NoiseMeter {
  /** How far below black noise reaches. It moves only in big steps, since each one changes the tables. */
  pedestal = 0;
  /** Of green's companded samples. */
  deviation = 0;
  readonly #blocks = new Float32Array(2 * blockCount);
  readonly #variances = new Float32Array(blockCount);

  /** `largestGain` is the most that any shadow gets over green's. */
  measure(job: Buffer, scratch: Buffer, largestGain: number): void {
    survey(job, scratch, this.#blocks);
    // Each depends on the other. Steps of half the way, in ratio, bring them to agree.
    let wanted = Math.max(this.pedestal, 64);
    for (let step = 0; step < 4; step++) {
      const reach = (2 * pedestalDepth * this.#deviationOver(wanted)) / c.TS_ISP_COMPAND_SCALE;
      wanted = Math.min(Math.sqrt(wanted * largestGain) * reach, c.TS_ISP_MAX_PEDESTAL);
    }
    if (Math.abs(Math.log((wanted + 16) / (this.pedestal + 16))) > 0.4) this.pedestal = Math.round(wanted);
    this.deviation = this.#deviationOver(this.pedestal);
  }

  #deviationOver(pedestal: number): number {
    let count = 0;
    for (let block = 0; block < blockCount; block++) {
      const [level, variance] = [this.#blocks[2 * block] ?? 0, this.#blocks[2 * block + 1] ?? 0];
      // Neither clipped white nor clipped black shows its noise.
      if (level > 0 || (level === 0 && variance > 0))
        this.#variances[count++] = variance / (4 * (level + pedestal + 1));
    }
    const quiet = this.#variances.subarray(0, count).sort()[Math.floor(quietShare * count)] ?? 0;
    return (c.TS_ISP_COMPAND_SCALE * Math.sqrt(quiet)) / quietBias;
  }
}
