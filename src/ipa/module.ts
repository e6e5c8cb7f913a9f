import type { Controls, Metadata } from '../controls/control-table.js';
import type { Flips } from '../geometry/orientation.js';
import type { ShadingGrid } from '../isp/grid.js';
import type { Window } from '../isp/isp.js';
import type { Statistics } from '../isp/statistics.js';
import type { Curve } from '../isp/tone.js';
import type { Tuning } from './tuning/tuning.js';

/** Of the interfaces in this file, and of native/tscamera-ipa.h. */
export const moduleApiVersion = 1;

/** What a module says of itself. */
export interface IpaModuleInfo {
  readonly name: string;
  readonly moduleApiVersion: number;
  readonly pipelineName: string;
  readonly pipelineVersion: number;
  readonly license: string;
}

/** The application's controls as they stand. Focus windows are shares of the frame's width and height. */
export type IpaControls = Omit<Controls, 'AfWindows' | 'ScalerCrop' | 'Zoom'> & {
  readonly AfWindows?: readonly Window[];
};

/** What the sensor can do in its present mode. Times are in microseconds. */
export interface ExposureLimits {
  /** Exposure times lie this far apart: one line, or on some sensors two. */
  readonly lineTime: number;
  readonly minExposureTime: number;
  /** The longest that fits the frame duration in force. */
  readonly maxExposureTime: number;
  readonly minGain: number;
  readonly maxGain: number;
}

/** What a module decides. */
export interface IpaParameters {
  /** In microseconds. */
  readonly exposureTime: number;
  readonly analogueGain: number;
  readonly digitalGain: number;
  readonly colourGains: readonly [red: number, blue: number];
  /** In kelvin; 0 where it is not known. */
  readonly colourTemperature: number;
  /** Nine numbers, row by row. */
  readonly colourMatrix: readonly number[];
  /** On a 16-bit scale. */
  readonly blackLevel: number;
  /** Up to 32 by 32 points. */
  readonly shading?: ShadingGrid;
  /** Up to 256 points. It encodes linear light while the application sets no gamma. */
  readonly toneCurve?: Curve;
  /** In dioptres. */
  readonly lensPosition: number;
}

export interface IpaSetup {
  readonly model: string;
  readonly isMono: boolean;
  /** Whether `parameters.blackLevel` is a fact about this sensor, rather than 0 for want of one. */
  readonly knowsBlackLevel: boolean;
  /** The part of the sensor's active area that frames show, as shares of its width and height, before flips. */
  readonly view: Window;
  readonly flips: Flips;
  /** Absent for a sensor whose exposure cannot be set. */
  readonly exposure?: ExposureLimits;
  /** In dioptres; absent without a lens. */
  readonly lensRange?: readonly [far: number, near: number];
  readonly tuning: Tuning;
  readonly controls: IpaControls;
  /** Those in force: the defaults at first, later whatever was last decided. */
  readonly parameters: IpaParameters;
  /** Whether `parameters` were decided from frames of this camera. */
  readonly isWarm: boolean;
}

export interface IpaFrame {
  readonly sequence: number;
  /** What this very frame was captured and developed with. */
  readonly applied: Omit<IpaParameters, 'shading' | 'toneCurve' | 'colourMatrix' | 'colourTemperature'>;
  /** The lens had not come to rest at `applied.lensPosition` yet. */
  readonly lensMoving: boolean;
  /** The part of the frame that the crop shows, as shares of its width and height. */
  readonly crop: Window;
  readonly exposure?: ExposureLimits;
  readonly controls: IpaControls;
}

export type IpaMetadata = Pick<Metadata, 'AeState' | 'AwbLocked' | 'Lux' | 'AfState' | 'FocusFoM'>;

/** Parameters that are left out stay as they are. */
export interface IpaResult extends Partial<IpaParameters> {
  /** Describes the frame that was just looked at. */
  readonly metadata?: IpaMetadata;
  /** At start-up, frames are kept from the application for as long as this is true, within a limit. */
  readonly settling?: boolean;
}

/** A JavaScript module's default export is a function that makes one of these for each camera. */
export interface IpaModule {
  /** Called each time the camera starts. */
  configure(setup: IpaSetup): IpaResult;
  /** Called for each frame. The statistics are valid during the call only. */
  process(frame: IpaFrame, statistics: Statistics): IpaResult;
  close?(): void;
}
