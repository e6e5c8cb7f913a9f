import { alignUp } from '../geometry/integers.js';
import type { Size } from '../geometry/size.js';
import { formatInfo, type PixelFormat } from './pixel-format.js';

export interface PlaneLayout {
  /** From the start of the frame, were its planes to follow each other. */
  readonly offset: number;
  /** The bytes from one row to the next; 0 for a compressed format. */
  readonly stride: number;
  /** The bytes of a row that hold pixels. */
  readonly rowBytes: number;
  readonly rows: number;
  readonly length: number;
}

export interface FrameLayout {
  readonly planes: readonly PlaneLayout[];
  /** The first plane's stride. */
  readonly stride: number;
  readonly frameSize: number;
}

/** The bytes that one row of pixels takes in the first plane. */
export function minimumStride(format: PixelFormat, width: number): number {
  const { pixelsPerGroup, planes } = formatInfo(format);
  return Math.ceil(width / pixelsPerGroup) * (planes[0]?.bytes.length ?? 0);
}

/**
 * Lays out an uncompressed frame. A lone stride is the first plane's, and the others follow in proportion,
 * as in V4L2. With none, each row is padded to 4 bytes, which is what most readers assume.
 */
export function frameLayout(format: PixelFormat, size: Size, strides: readonly number[] = []): FrameLayout {
  const info = formatInfo(format);
  const groups = Math.ceil(size.width / info.pixelsPerGroup);
  const firstGroupBytes = info.planes[0]?.bytes.length ?? 1;
  let frameSize = 0;
  const planes = info.planes.map(({ bytes, rowsPerLine }, index): PlaneLayout => {
    const rowBytes = groups * bytes.length;
    const implied = strides[0] ? Math.ceil((strides[0] * bytes.length) / firstGroupBytes) : alignUp(rowBytes, 4);
    const stride = strides[index] || implied;
    const rows = Math.ceil(size.height / rowsPerLine);
    const offset = frameSize;
    frameSize += stride * rows;
    return { offset, stride, rowBytes: Math.min(rowBytes, stride), rows, length: stride * rows };
  });
  return { planes, stride: planes[0]?.stride ?? 0, frameSize };
}

/** The layout of data that has no rows, such as a JPEG picture of at most `frameSize` bytes. */
export function opaqueLayout(frameSize: number): FrameLayout {
  return { planes: [{ offset: 0, stride: 0, rowBytes: 0, rows: 0, length: frameSize }], stride: 0, frameSize };
}
