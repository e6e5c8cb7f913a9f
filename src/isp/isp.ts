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
import type { Statistics } from './statistics.js';

export interface IspInput {
  readonly pixelFormat: PixelFormat;
  readonly size: Size;
  readonly layout: FrameLayout;
}

/** A part of the input, in its pixels. Fractions keep a slow zoom smooth. */
export interface Window {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export interface IspOutput {
  readonly stream: Stream;
  readonly buffer: FrameBuffer;
  readonly window: Window;
}

export interface IspParameters {
  /** On a 16-bit scale. */
  readonly blackLevel: number;
  /** A new object whenever it changes, like the matrix. */
  readonly shading?: ShadingGrid;
  readonly colourGains: readonly [red: number, blue: number];
  readonly digitalGain: number;
  readonly colourMatrix: readonly number[];
  readonly gamma: number;
  readonly brightness: number;
  readonly contrast: number;
  readonly saturation: number;
  readonly sharpness: number;
  readonly demosaic: ControlValue<'DemosaicMode'>;
}

export const identityMatrix: ControlValue<'ColourCorrectionMatrix'> = [1, 0, 0, 0, 1, 0, 0, 0, 1];

/** What every ISP has. */
export const pictureControls: ControlLimits = {
  Brightness: { min: -1, max: 1, default: 0 },
  Contrast: { min: 0, max: 4, default: 1 },
  Saturation: { min: 0, max: 4, default: 1 },
  Sharpness: { min: 0, max: 16, default: 1 },
  Gamma: { min: 0.1, max: 10, default: 2.2 },
};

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
