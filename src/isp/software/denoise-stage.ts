import { formatInfo } from '../../formats/pixel-format.js';
import { clamp } from '../../geometry/integers.js';
import { type Denoise, type IspInput, type IspParameters, type Sharpening, usualDenoise } from '../isp.js';
import { maxLiftAmount } from '../lift.js';
import { type NativeStruct, native } from '../native.js';
import { History } from './history.js';
import type { InputStage } from './input-stage.js';
import { modelledDeviation, NoiseMeter } from './noise-meter.js';
import type { Shown } from './outputs.js';

const c = native.constants;
/** Amounts of companded samples are given in these: 255ths of white. */
const level = (c.TS_ISP_COMPAND_SCALE * Math.sqrt(c.TS_ISP_WHITE)) / 255;

/** Less noise than this is lost in an 8-bit picture's own rounding. */
const [minDeviation, maxDeviation] = [0.8 * level, 30 * level];
const framesBetweenSurveys = 30;
/** After a greater change of exposure or gain, the noise is measured again. */
const gainTolerance = 0.02;
const [maxPastShare, maxLongPastShare] = [0.85, 0.95];
/** A long merge takes this much more for noise, or the rare large deviation would keep starting it anew. */
const longLenience = 1.35;
/** Between these deviations, colour noise begins to show as blotches, and wider levels of the chroma filter fade in. */
const [leastBlotchy, fullyBlotchy] = [7 * level, 7.65 * level];
/** The past counts in full up to a change of 1.2 deviations, and fades out over this many more. */
const blendSpan = 0.8;

/** How far each level of a filter believes a neighbour, in deviations of what it filters. */
interface Limits {
  readonly chroma: readonly number[];
  readonly luma: readonly number[];
}

const limits: Record<Denoise['mode'] | 'quads', Limits> = {
  // Making one pixel of a quad is a filter already.
  quads: { chroma: [1.05], luma: [] },
  fast: { chroma: [1.05, 0.45], luma: [1.8] },
  'high-quality': { chroma: [1.05, 0.45, 0.2], luma: [1.7, 0.4] },
};
/** In better light these would cost more colour detail than they remove noise. */
const blotchLimits = [1.05, 0.45, 0.3, 0.22];

function inShares(value: number): number {
  return clamp(Math.round(value * 32768), 0, 32767);
}

/** Sets a job's repair, denoising and sharpening. */
export class DenoiseStage {
  readonly #job: NativeStruct<'ts_isp_job'>;
  readonly #struct: NativeStruct<'ts_isp_denoise'>;
  readonly #input: IspInput;
  readonly #isMono: boolean;
  readonly #meter = new NoiseMeter();
  #history: History | undefined;
  /** What scaled the samples of the frame that was last surveyed. */
  #gains: readonly number[] = [];
  #untilSurvey = 0;

  constructor(job: NativeStruct<'ts_isp_job'>, input: IspInput) {
    this.#job = job;
    this.#struct = native.struct('ts_isp_denoise', job.slice('denoise'));
    this.#input = input;
    this.#isMono = !formatInfo(input.pixelFormat).bayerOrder;
  }

  get historyBytes(): number {
    return this.#history?.bytes ?? 0;
  }

  /** Frames that are yet to come have nothing to do with those before. */
  reset(): void {
    this.#history = undefined;
    this.#untilSurvey = 0;
  }

  get pedestal(): number {
    return this.#struct.get('pedestal');
  }

  /** The rest of the job must be set, and its frame readable. With no outputs, nothing is shown. */
  update(parameters: IspParameters, input: InputStage, shown: Shown | undefined, scratch: () => Buffer): void {
    const { denoise, sharpening, colourGains, digitalGain } = parameters;
    this.#struct.bytes.fill(0);
    // A frame that nobody sees leaves the past as it is.
    if (!shown) return;
    const { rows, isHalved } = shown;
    if (sharpening && !isHalved) this.#setSharpening(sharpening, parameters.sharpness);
    if (!denoise) {
      this.reset();
      return;
    }

    const [red, blue] = this.#isMono ? [1, 1] : colourGains;
    const common = digitalGain * (denoise.exposure ?? 1);
    const gains = input.bySite({ red: red * common, green: common, blue: blue * common });
    const hasMoved = gains.some((gain, site) => !(Math.abs(gain - (this.#gains[site] ?? 0)) <= gainTolerance * gain));
    if (hasMoved || this.#untilSurvey-- <= 0) {
      this.#meter.measure(this.#job.bytes, scratch(), Math.max(red, blue, 1) * input.liftPeak);
      [this.#gains, this.#untilSurvey] = [gains, framesBetweenSurveys];
    }

    const { pedestal } = this.#meter;
    const green = denoise.noise ? modelledDeviation(denoise.noise, digitalGain, pedestal) : this.#meter.deviation;
    // Gains multiply the variance of companded samples. The job's figure is the mean over a quad.
    const meanGain = (2 + red + blue) / 4;
    const deviation = Math.min(green * Math.sqrt(meanGain), maxDeviation);
    // That of the shadows which are lifted most.
    const lifted = Math.min(deviation * Math.sqrt(input.liftPeak), maxDeviation);
    this.#struct.set('pedestal', pedestal);
    if (denoise.repair > 0) this.#setRepair(denoise.repair, lifted);
    const seen = lifted * Math.sqrt(denoise.laterGain ?? 1);
    if (seen < minDeviation * (isHalved ? 2 : 1)) {
      this.#history?.forget();
      return;
    }
    const lenience = denoise.isLong ? longLenience : 1;
    this.#setNoise(deviation * lenience, lifted * lenience, input);
    const { chroma, luma } = limits[isHalved ? 'quads' : denoise.mode];
    const blotchiness = clamp((seen - leastBlotchy) / (fullyBlotchy - leastBlotchy), 0, 1);
    const needed = blotchLimits
      .slice(0, isHalved ? -1 : undefined)
      .map((limit, index) => Math.max(chroma[index] ?? 0, limit * blotchiness))
      .filter(Boolean);
    this.#setFilters(denoise, { chroma: needed, luma }, [red / meanGain, 1 / meanGain, blue / meanGain]);
    this.#history ??= new History(this.#input.size);
    const usual = Math.sqrt(deviation * lifted);
    const depth = this.#history.advance(this.#job.bytes, this.#struct, scratch(), rows, usual, { gains, pedestal });
    this.#setBlending(
      deviation,
      lifted,
      Math.min(depth / (depth + 1), denoise.isLong ? maxLongPastShare : maxPastShare),
    );
  }

  #setSharpening({ threshold, strength, limit }: Sharpening, sharpness: number): void {
    this.#struct.assign({
      luma_levels: 1,
      // More than the normal sharpness is added when the picture is scaled.
      sharpen: inShares((0.7 * strength * Math.min(sharpness, 1)) / 4),
      sharpen_floor: Math.min(threshold, 32) * level,
      sharpen_limit: Math.min(8 * limit, 64) * level,
    });
  }

  #setRepair(strength: number, deviation: number): void {
    this.#struct.assign({
      lone_excess: (20 * level) / strength + 2 * deviation,
      stuck_excess: (4 * level) / strength + 2 * deviation,
    });
  }

  /** Shading and the lift raise the noise by the root of their gain, which is taken as straight between 1 and the peak. */
  #setNoise(deviation: number, lifted: number, { shadingPeak, liftPeak }: InputStage): void {
    const perAmount = liftPeak > 1 ? (lifted - deviation) / (liftPeak - 1) : 0;
    this.#struct.set('lift_noise', 4 * Math.min(perAmount * maxLiftAmount, 8191));
    const slope = shadingPeak > 1 ? 1 / (Math.sqrt(shadingPeak) + 1) : 0;
    this.#struct.assign({ noise: 4 * deviation * (1 - slope), noise_slope: 4 * deviation * slope * shadingPeak });
  }

  /** `variances` are over their mean. */
  #setFilters(
    { strength, deviations }: Denoise,
    { chroma, luma }: Limits,
    [red, green, blue]: readonly [number, number, number],
  ): void {
    const amount = (strength * deviations) / (usualDenoise.strength * usualDenoise.deviations);
    if (amount === 0) return;
    const shares = (levels: readonly number[], variance: number): number[] =>
      levels.map((limit) => inShares((amount * limit * Math.sqrt(variance)) / 4));
    const both = new Int16Array(2 * c.TS_ISP_CHROMA_LEVELS);
    // A difference also has the noise of the greens that were averaged for it.
    both.set(shares(chroma, red + green / 3));
    both.set(shares(chroma, blue + green / 3), c.TS_ISP_CHROMA_LEVELS);
    this.#struct.assign({ chroma_levels: this.#isMono ? 0 : chroma.length, luma_levels: luma.length });
    this.#struct.fill('chroma', both).fill('luma', Int16Array.from(shares(luma, green)));
  }

  #setBlending(deviation: number, lifted: number, most: number): void {
    // The past has 8 bits, and would stick at a wrong value if faint noise had little say.
    const share = clamp(1 - (0.6 * level) / lifted, 0, most);
    const span = Math.ceil(deviation * blendSpan);
    this.#struct.assign({ blend_span: span, blend_slope: Math.floor((share * 32767) / span) });
  }
}
