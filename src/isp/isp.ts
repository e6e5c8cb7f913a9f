import type { StreamConfiguration } from '../camera/configuration.js';

import type { FrameBuffer } from '../camera/frame-buffer.js';
import type { Stream } from '../camera/stream.js';
import type { ControlLimits } from '../controls/control-limits.js';
import type { ControlValue } from '../controls/control-table.js';
import type { FrameLayout } from '../formats/frame-layout.js';
import type { PixelFormat } from '../formats/pixel-format.js';
import type { Size } from '../geometry/size.js';
import type { SizeRange } from '../geometry/size-range.js';
import type { ShadingGrid } from './grid.js';
import type { LiftGrid } from './lift.js';
import type { Statistics } from './statistics.js';
import type { Curve } from './tone.js';

export interface IspInput {
  readonly pixelFormat: PixelFormat;
  readonly size: Size;
  readonly layout: FrameLayout;
  /** Where samples clip, on a 16-bit scale; else at the top of their range. */
  readonly whiteLevel?: number;
  /** From one frame to the next, in microseconds. */
  readonly period?: number;
}

/** A part of the input, in its pixels. Fractions keep a slow zoom smooth. */
export interface Window {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** The same part, of an input that is so many times smaller. */
export function reduced({ x, y, width, height }: Window, times: number): Window {
  return { x: x / times, y: y / times, width: width / times, height: height / times };
}

/** The largest centred part of an input that has an output's shape. */
export function centredWindow(input: Size, output: Size): Window {
  const scale = Math.min(input.width / output.width, input.height / output.height);
  const [width, height] = [output.width * scale, output.height * scale];
  return { x: (input.width - width) / 2, y: (input.height - height) / 2, width, height };
}

export interface IspOutput {
  readonly stream: Stream;
  readonly buffer: FrameBuffer;
  readonly window: Window;
}

/** On a 16-bit scale, a sample's deviation is `constant` + `slope` * sqrt(sample). */
export interface NoiseModel {
  readonly constant: number;
  readonly slope: number;
}

/** Each is 1 for the usual amount. */
export interface Sharpening {
  readonly threshold: number;
  readonly strength: number;
  readonly limit: number;
}

export interface Denoise {
  readonly mode: Exclude<ControlValue<'NoiseReductionMode'>, 'off'>;
  /** Of defective pixels: 0 is none, 1 normal and 2 strong. */
  readonly repair: number;
  /** Of the spatial filters, from 0 to 1, and how many deviations they take for noise. */
  readonly strength: number;
  readonly deviations: number;
  /** At this frame's gain. Without it, the noise is measured. */
  readonly noise?: NoiseModel;
  /** Time by analogue gain. Earlier frames are made as bright as this one before they are blended with it. */
  readonly exposure?: number;
  /** How much the tone curve brightens shadows beyond the usual, which shows their noise. */
  readonly laterGain?: number;
  /** More frames are blended, for a picture that is held still. */
  readonly isLong?: boolean;
}

export const usualDenoise = { repair: 1, strength: 0.75, deviations: 3.2 } as const;

export interface IspParameters {
  /** On a 16-bit scale. */
  readonly blackLevel: number;
  /** A new object whenever it changes, like the matrix. */
  readonly shading?: ShadingGrid;
  readonly colourGains: readonly [red: number, blue: number];
  readonly digitalGain: number;
  /** A new object whenever it changes. */
  readonly lift?: LiftGrid;
  readonly colourMatrix: readonly number[];
  readonly gamma: number;
  /** Takes the place of `gamma`. A new object whenever it changes. */
  readonly toneCurve?: Curve;
  readonly brightness: number;
  readonly contrast: number;
  readonly saturation: number;
  readonly sharpness: number;
  readonly demosaic: ControlValue<'DemosaicMode'>;
  readonly sharpening?: Sharpening;
  readonly denoise?: Denoise;
}

export const identityMatrix: ControlValue<'ColourCorrectionMatrix'> = [1, 0, 0, 0, 1, 0, 0, 0, 1];

/** What every ISP has. */
export const pictureControls: ControlLimits = {
  Brightness: { min: -1, max: 1, default: 0 },
  Contrast: { min: 0, max: 4, default: 1 },
  Saturation: { min: 0, max: 4, default: 1 },
  Sharpness: { min: 0, max: 16, default: 1 },
  Gamma: { min: 0.1, max: 10, default: 2.2 },
  NoiseReductionMode: { values: ['off', 'fast', 'high-quality'], default: 'fast' },
};

/** How an ISP keeps up with the frame rate. */
export interface Pace {
  /** The share of its time that the last frame would have taken with every thread. */
  readonly load: number;
  /** The last frames all took too long. */
  readonly isOverworked: boolean;
}

/** Develops raw frames: in software, or in hardware. */
export interface Isp {
  readonly outputFormats: readonly PixelFormat[];
  readonly outputSizes: SizeRange;
  readonly maxOutputs: number;
  /** The smallest crop. */
  readonly minInput: Size;
  /** The picture controls that it has. */
  readonly controls: ControlLimits;
  readonly dmabuf: boolean;
  /** Absent where cheaper settings would not help. */
  readonly pace?: Pace;

  accepts(format: PixelFormat): boolean;
  layoutFor(format: PixelFormat, size: Size): FrameLayout;
  /** Changes processed streams to what it can deliver together. */
  constrain?(streams: readonly StreamConfiguration[]): void;

  configure(input: IspInput, streams: readonly Stream[]): Promise<void>;
  allocate(stream: Stream, count: number, dmabuf: boolean): FrameBuffer[];
  /** One frame at a time, with any of the configured outputs, or none. The statistics last until the next call. */
  process(frame: FrameBuffer, outputs: readonly IspOutput[], parameters: IspParameters): Promise<Statistics>;
  /** Frees what `process` took hold of. No call to that is under way. */
  stop(): Promise<void>;
  /** Frees what `configure` took hold of. */
  release?(): void;
}
