import { type ChromaSite, type ColorSpace, chromaSites, sameColorSpace } from '../formats/color-space.js';
import type { FrameLayout } from '../formats/frame-layout.js';
import { isPixelFormat, type PixelFormat } from '../formats/pixel-format.js';
import { Fraction, rateLabel } from '../geometry/fraction.js';
import { clamp } from '../geometry/integers.js';
import { type Orientation, orientations } from '../geometry/orientation.js';
import { Size } from '../geometry/size.js';
import { CameraError } from './camera-error.js';

export const streamRoles = ['raw', 'still-capture', 'video-recording', 'viewfinder'] as const;
export type StreamRole = (typeof streamRoles)[number];

export type FieldOrder = 'top-field-first' | 'bottom-field-first';

export const maxBufferCount = 128;

export interface StreamConfiguration {
  readonly role: StreamRole;
  pixelFormat: PixelFormat;
  size: Size;
  /** How many buffers the allocator makes. */
  bufferCount: number;
  /** Left out, the camera chooses, and `validate` fills it in. */
  colorSpace?: ColorSpace;
  /** Where subsampled chroma lies. The ISP and the converter obey it, and `validate` fills it in where it is known. */
  chromaSite?: ChromaSite;
  /** Few requests will have a buffer for it. It then has no say in the default crop, and saves the camera no buffers. */
  occasional?: boolean;
  /** Strides and plane sizes. Set by `validate`. */
  layout?: FrameLayout;
  /** Whether each frame holds two interleaved fields. Set by `validate`. */
  interlaced?: boolean;
  /** Which of those fields was captured first. Set by `validate`. */
  fieldOrder?: FieldOrder;
  /** A pixel's width over its height; absent for square ones. Set by `validate`. */
  pixelAspect?: Fraction;
  /** Whether its frames are made by the converter, and are not the camera's own. Set by `validate`. */
  converted?: boolean;
}

/** Selects a sensor mode outright. */
export interface SensorConfiguration {
  readonly size: Size;
  readonly bitDepth: number;
}

/** What a pipeline handler adjusts. */
export interface CameraSettings {
  streams: StreamConfiguration[];
  frameRate: Fraction;
  /**
   * For stills. A sensor's mode is then chosen for its view before its rate, and a frame lasts longer than `frameRate`
   * says where the exposure profile wants that.
   */
  variableRate?: boolean;
  orientation: Orientation;
  sensor?: SensorConfiguration;
  /** False allows only the modes that are not `converted`. */
  convert?: boolean;
  /** The frames of the sensor or the webcam that the streams are made from, where any are. Set by `validate`. */
  source?: Pick<StreamConfiguration, 'pixelFormat' | 'size'>;
}

export type ValidationStatus = 'valid' | 'adjusted' | 'invalid';

function checkTypes({ streams, frameRate, orientation, sensor }: CameraSettings): void {
  const expect = (holds: boolean, expectation: string, value: unknown): void => {
    if (!holds) throw new TypeError(`${expectation}; got ${String(value)}.`);
  };
  expect(frameRate instanceof Fraction, 'frameRate takes a Fraction', frameRate);
  expect(orientations.includes(orientation), `orientation takes one of ${orientations.join(', ')}`, orientation);
  expect(!sensor || sensor.size instanceof Size, 'sensor.size takes a Size', sensor?.size);
  for (const { pixelFormat, size, bufferCount, chromaSite: site } of streams) {
    expect(!site || chromaSites.includes(site), `chromaSite takes one of ${chromaSites.join(', ')}`, site);
    expect(isPixelFormat(pixelFormat), 'pixelFormat takes a name such as NV12', pixelFormat);
    expect(size instanceof Size, 'size takes a Size', size);
    expect(Number.isInteger(bufferCount), 'bufferCount takes a whole number', bufferCount);
  }
}

function isHonoured(asked: StreamConfiguration, given: StreamConfiguration | undefined): boolean {
  return (
    given?.pixelFormat === asked.pixelFormat &&
    given.size.equals(asked.size) &&
    given.bufferCount === asked.bufferCount &&
    (!asked.colorSpace || (given.colorSpace !== undefined && sameColorSpace(given.colorSpace, asked.colorSpace)))
  );
}

/** What to ask of a camera. Get one from `Camera.generateConfiguration`, change it, and validate it. */
export class CameraConfiguration implements CameraSettings {
  streams: StreamConfiguration[];
  frameRate: Fraction;
  variableRate?: boolean;
  orientation: Orientation;
  sensor?: SensorConfiguration;
  convert?: boolean;
  source?: Pick<StreamConfiguration, 'pixelFormat' | 'size'>;
  /** Why the last `validate` answered `invalid`. */
  problem?: string;
  readonly #adjust: (settings: CameraSettings) => void;

  /** @internal */
  constructor(settings: CameraSettings, adjust: (settings: CameraSettings) => void) {
    this.streams = settings.streams.map((stream) => ({ ...stream }));
    this.frameRate = settings.frameRate;
    this.variableRate = settings.variableRate;
    this.orientation = settings.orientation;
    this.sensor = settings.sensor;
    this.convert = settings.convert;
    this.#adjust = adjust;
  }

  /** @internal */
  copy(): CameraConfiguration {
    return new CameraConfiguration(this, this.#adjust);
  }

  /** Changes whatever the camera cannot do to the nearest thing that it can. An invalid one is left as it was. */
  validate(): ValidationStatus {
    checkTypes(this);
    const result = this.copy();
    this.problem = undefined;
    try {
      if (result.streams.length === 0) throw new CameraError('invalid-configuration', 'It has no streams.');
      for (const stream of result.streams) stream.bufferCount = clamp(stream.bufferCount, 1, maxBufferCount);
      this.#adjust(result);
    } catch (error) {
      if (!(error instanceof CameraError) || error.code !== 'invalid-configuration') throw error;
      this.problem = error.message;
      return 'invalid';
    }
    const honoured =
      result.frameRate.equals(this.frameRate) &&
      result.orientation === this.orientation &&
      this.streams.every((stream, index) => isHonoured(stream, result.streams[index]));
    // In place, since callers hold on to the stream that they are editing.
    for (const [index, stream] of this.streams.entries()) Object.assign(stream, result.streams[index]);
    this.frameRate = result.frameRate;
    this.orientation = result.orientation;
    this.source = result.source;
    return honoured ? 'valid' : 'adjusted';
  }

  toString(): string {
    const streams = this.streams.map(({ size, pixelFormat }) => `${size} ${pixelFormat}`);
    return `${streams.join(' + ')} at ${rateLabel(this.frameRate)} fps`;
  }
}
