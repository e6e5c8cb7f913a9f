import type { Grid } from '../../isp/grid.js';
import type { Denoise, NoiseModel, Sharpening } from '../../isp/isp.js';
import type { Curve } from '../../isp/tone.js';
import type { LensMap } from '../../v4l2/lens.js';

/** A list of these rises in temperature, which is in kelvin. */
export interface AtTemperature {
  readonly temperature: number;
  readonly values: readonly number[];
}

/** Exposure time in microseconds and gain rise in turn, stage by stage. */
export interface ExposureStages {
  readonly times: readonly number[];
  readonly gains: readonly number[];
}

/** Keeps the mean luma of the samples between two quantiles above, or below, a target. */
export interface ToneConstraint {
  readonly bound: 'lower' | 'upper';
  readonly from: number;
  readonly to: number;
  readonly target: number;
}

/** Gains at the centres of cells that cover the active area. Red and blue multiply the luminance gain. */
export interface ShadingTuning extends Grid {
  readonly luminance: readonly number[];
  readonly red: readonly AtTemperature[];
  readonly blue: readonly AtTemperature[];
  /** Whether what the colour tables leave is to be found in the scene. */
  readonly adapts?: boolean;
}

/** Moves the luma at a quantile toward a level, by no more than the reach. */
export interface Stretch {
  readonly quantile: number;
  readonly level: number;
  readonly reach: number;
}

/** That of a small sensor behind an f/2 lens; within a stop or two of most. */
export const usualLuxScale = 1.4e8;

/** What a tuning file says, whatever its format. Keys of modes are the names of the controls' values. */
export interface Tuning {
  /** On a 16-bit scale. */
  readonly blackLevel?: number;
  /** The lux that give a luma of 1 in one microsecond at a gain of 1. */
  readonly luxScale?: number;
  /** Red and blue of a grey surface, over its green. */
  readonly whiteCurve?: readonly AtTemperature[];
  /** Automatic white balance takes the scene's average for grey, whatever the curve says. Sensors that see infrared need that. */
  readonly isGreyWorld?: boolean;
  /** The algorithms that do not run unless the application turns them on. */
  readonly turnedOff?: readonly ('exposure' | 'white-balance')[];
  readonly awbModes?: Readonly<Record<string, readonly [low: number, high: number]>>;
  readonly matrices?: readonly AtTemperature[];
  readonly shading?: ShadingTuning;
  /** Used while the application sets none. */
  readonly gamma?: number;
  readonly toneCurve?: Curve;
  readonly contrastEnhancement?: { readonly low: Stretch; readonly high: Stretch };
  readonly sharpening?: Sharpening;
  /** At an analogue gain of 1. */
  readonly noise?: NoiseModel;
  readonly denoising?: Pick<Denoise, 'strength' | 'deviations'>;
  readonly repair?: Denoise['repair'];
  readonly targetLuma?: number;
  readonly exposureModes?: Readonly<Record<string, ExposureStages>>;
  readonly constraintModes?: Readonly<Record<string, readonly ToneConstraint[]>>;
  /** A weight for each zone of the statistics. */
  readonly meteringModes?: Readonly<Record<string, readonly number[]>>;
  readonly lensMap?: LensMap;
  /** In dioptres. */
  readonly focusRanges?: Readonly<Record<string, readonly [far: number, near: number]>>;
  readonly defaultLensPosition?: number;
}

/** Reads one block of a tuning file. `where` names the block in errors. Gives nothing for a form that is not used. */
export type BlockReader = (block: unknown, where: string) => Tuning | undefined;
