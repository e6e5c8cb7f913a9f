import type { ChromaSite, ColorSpace } from '../formats/color-space.js';
import type { FrameLayout } from '../formats/frame-layout.js';
import type { PixelFormat } from '../formats/pixel-format.js';
import type { Fraction } from '../geometry/fraction.js';
import type { Size } from '../geometry/size.js';
import type { FieldOrder, StreamConfiguration, StreamRole } from './configuration.js';

/** One configured output of a camera. It lasts until the camera is configured again or released. */
export class Stream {
  readonly role: StreamRole;
  readonly pixelFormat: PixelFormat;
  readonly size: Size;
  readonly bufferCount: number;
  readonly colorSpace: ColorSpace;
  /** Absent where it is not known, or chroma is not subsampled. */
  readonly chromaSite?: ChromaSite;
  readonly layout: FrameLayout;
  readonly interlaced: boolean;
  readonly fieldOrder?: FieldOrder;
  /** A pixel's width over its height; absent for square ones. */
  readonly pixelAspect?: Fraction;
  /** Whether its frames are made by the converter, and are not the camera's own. */
  readonly converted: boolean;
  readonly occasional: boolean;

  /** @internal */
  constructor({ role, pixelFormat, size, bufferCount, colorSpace, layout, ...rest }: StreamConfiguration) {
    if (!colorSpace || !layout) throw new Error('The pipeline handler left a stream without colour space or layout.');
    this.role = role;
    this.pixelFormat = pixelFormat;
    this.size = size;
    this.bufferCount = bufferCount;
    this.colorSpace = colorSpace;
    this.chromaSite = rest.chromaSite;
    this.layout = layout;
    this.interlaced = rest.interlaced ?? false;
    this.fieldOrder = rest.fieldOrder;
    this.pixelAspect = rest.pixelAspect;
    this.converted = rest.converted ?? false;
    this.occasional = rest.occasional ?? false;
    Object.freeze(this);
  }
}
