import type { FieldOrder } from '../camera/configuration.js';
import type { ColorSpace } from '../formats/color-space.js';
import { type FrameLayout, frameLayout, opaqueLayout } from '../formats/frame-layout.js';
import { formatInfo, type PixelFormat, pixelFormats } from '../formats/pixel-format.js';
import { Size } from '../geometry/size.js';
import { colorSpaceFromV4l2, colorSpaceToV4l2 } from './color-space.js';
import { type V4l2Struct, v4l2 } from './device-node.js';

const c = v4l2.constants;

const fieldOrders: Readonly<Record<number, FieldOrder>> = {
  [c.V4L2_FIELD_INTERLACED_TB]: 'top-field-first',
  [c.V4L2_FIELD_INTERLACED_BT]: 'bottom-field-first',
};

export interface FormatWish {
  readonly fourcc: string;
  readonly size: Size;
  /** Asks the driver to convert, which few can. */
  readonly colorSpace?: ColorSpace;
  readonly stride?: number;
  readonly interlaced?: boolean;
}

/** How the driver fills a buffer. */
export interface BufferFormat {
  readonly layout: FrameLayout;
  /** The size of each separate piece of memory: one for all planes, or one for each. */
  readonly memorySizes: readonly number[];
}

export interface VideoFormat extends BufferFormat {
  readonly fourcc: string;
  readonly pixelFormat: PixelFormat;
  readonly size: Size;
  readonly colorSpace: ColorSpace;
  /** `single` is one field to a buffer, or the two one after the other. */
  readonly fields: 'none' | 'interleaved' | 'single';
  /** Absent for interleaved fields whose order follows the video standard. */
  readonly fieldOrder?: FieldOrder;
}

export function fourccToNumber(fourcc: string): number {
  return Buffer.from(fourcc, 'latin1').readUInt32LE();
}

export function fourccToText(fourcc: number): string {
  return String.fromCharCode(fourcc & 255, (fourcc >> 8) & 255, (fourcc >> 16) & 255, fourcc >>> 24);
}

export function pixelFormatOf(fourcc: string): PixelFormat | undefined {
  return pixelFormats.find((format) => formatInfo(format).v4l2.includes(fourcc));
}

export type FormatStruct = V4l2Struct<'v4l2_format'>;

export function emptyFormat(bufferType: number): FormatStruct {
  return v4l2.struct('v4l2_format').set('type', bufferType);
}

export function encodeFormat(bufferType: number, wish: FormatWish): FormatStruct {
  const format = emptyFormat(bufferType);
  const common = {
    width: wish.size.width,
    height: wish.size.height,
    pixelformat: fourccToNumber(wish.fourcc),
    field: wish.interlaced ? c.V4L2_FIELD_INTERLACED : c.V4L2_FIELD_NONE,
    ...(wish.colorSpace && { ...colorSpaceToV4l2(wish.colorSpace), flags: c.V4L2_PIX_FMT_FLAG_SET_CSC }),
  };
  if (bufferType === c.V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE) {
    const multi = v4l2.struct('v4l2_pix_format_mplane', format.slice('fmt.pix_mp')).assign(common);
    v4l2.struct('v4l2_plane_pix_format', multi.slice('plane_fmt')).set('bytesperline', wish.stride ?? 0);
  } else {
    // Without the magic number, the kernel clears the colour fields that follow it.
    const own = { bytesperline: wish.stride ?? 0, priv: c.V4L2_PIX_FMT_PRIV_MAGIC };
    v4l2.struct('v4l2_pix_format', format.slice('fmt.pix')).assign({ ...common, ...own });
  }
  return format;
}

/** Gives nothing for a pixel format that is not in our table. */
export function decodeFormat(format: FormatStruct): VideoFormat | undefined {
  const single = v4l2.struct('v4l2_pix_format', format.slice('fmt.pix'));
  const multi = v4l2.struct('v4l2_pix_format_mplane', format.slice('fmt.pix_mp'));
  const isMulti = format.get('type') === c.V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
  const pix = isMulti ? multi : single;
  const memories = isMulti
    ? v4l2.structs('v4l2_plane_pix_format', multi.slice('plane_fmt')).slice(0, multi.get('num_planes'))
    : [single];

  const fourcc = fourccToText(pix.get('pixelformat'));
  const pixelFormat = pixelFormatOf(fourcc);
  if (!pixelFormat) return undefined;
  const size = new Size(pix.get('width'), pix.get('height'));
  const memorySizes = memories.map((memory) => memory.get('sizeimage'));
  const strides = memories.map((memory) => memory.get('bytesperline'));
  const isCompressed = formatInfo(pixelFormat).encoding === 'compressed';
  const colorFields = {
    colorspace: pix.get('colorspace'),
    xfer_func: pix.get('xfer_func'),
    ycbcr_enc: pix.get('ycbcr_enc'),
    quantization: pix.get('quantization'),
  };
  const field = pix.get('field');
  const interleaved = [c.V4L2_FIELD_INTERLACED, c.V4L2_FIELD_INTERLACED_TB, c.V4L2_FIELD_INTERLACED_BT];
  return {
    fourcc,
    pixelFormat,
    size,
    memorySizes,
    layout: isCompressed ? opaqueLayout(memorySizes[0] ?? 0) : frameLayout(pixelFormat, size, strides),
    colorSpace: colorSpaceFromV4l2(colorFields, pixelFormat),
    fields: field <= c.V4L2_FIELD_NONE ? 'none' : interleaved.includes(field) ? 'interleaved' : 'single',
    fieldOrder: fieldOrders[field],
  };
}
