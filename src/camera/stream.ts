import type { ColorSpace } from '../formats/color-space.js';
import type { FrameLayout } from '../formats/frame-layout.js';
import type { PixelFormat } from '../formats/pixel-format.js';
import type { Size } from '../geometry/size.js';
import type { StreamConfiguration, StreamRole } from './configuration.js';

/** One configured output of a camera. It lasts until the camera is configured again or released. */
export class Stream {
  readonly role: StreamRole;
  readonly pixelFormat: PixelFormat;
  readonly size: Size;
  readonly bufferCount: number;
  readonly colorSpace: ColorSpace;
  readonly layout: FrameLayout;
  readonly interlaced: boolean;

  /** @internal */
  constructor({ role, pixelFormat, size, bufferCount, colorSpace, layout, interlaced }: StreamConfiguration) {
    if (!colorSpace || !layout) throw new Error('The pipeline handler left a stream without colour space or layout.');
    this.role = role;
    this.pixelFormat = pixelFormat;
    this.size = size;
    this.bufferCount = bufferCount;
    this.colorSpace = colorSpace;
    this.layout = layout;
    this.interlaced = interlaced ?? false;
    Object.freeze(this);
  }
}
