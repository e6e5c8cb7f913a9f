import type { Size } from '../geometry/size.js';
import { formatInfo, type PixelFormat } from './pixel-format.js';

function unpackIpu3Row(width: number, source: Uint8Array, target: Uint8Array): void {
  for (let x = 0; x < width; x++) {
    const bit = 256 * Math.floor(x / 25) + 10 * (x % 25);
    const sample = (((source[bit >> 3] ?? 0) | ((source[(bit >> 3) + 1] ?? 0) << 8)) >> (bit & 7)) & 1023;
    target[2 * x] = sample;
    target[2 * x + 1] = sample >> 8;
  }
}

/** Copies raw samples into little-endian 16-bit words, with their values unchanged. */
export function unpackRows(
  format: PixelFormat,
  size: Size,
  source: Uint8Array,
  stride: number,
  target: Uint8Array,
  targetStride: number,
): void {
  const { bitDepth, packed, isIpu3, pixelsPerGroup } = formatInfo(format);
  const lowBits = bitDepth - 8;
  const groupBytes = (pixelsPerGroup * bitDepth) / 8;
  for (let y = 0; y < size.height; y++) {
    if (isIpu3) {
      unpackIpu3Row(size.width, source.subarray(y * stride), target.subarray(y * targetStride));
      continue;
    }
    if (!packed && bitDepth > 8) {
      target.set(source.subarray(y * stride, y * stride + 2 * size.width), y * targetStride);
      continue;
    }
    for (let x = 0, group = y * stride, at = y * targetStride; x < size.width; group += groupBytes) {
      let low = 0;
      for (let byte = groupBytes - 1; byte >= pixelsPerGroup; byte--) low = (low << 8) | (source[group + byte] ?? 0);
      for (let pixel = 0; pixel < pixelsPerGroup && x < size.width; pixel++, x++, at += 2, low >>= lowBits) {
        const sample = ((source[group + pixel] ?? 0) << lowBits) | (low & ((1 << lowBits) - 1));
        target[at] = sample;
        target[at + 1] = sample >> 8;
      }
    }
  }
}
