import { channelMixes } from '../formats/color-space.js';
import { invert } from '../formats/matrix.js';
import { type Frame, formatInfo, type PixelFormat } from '../index.js';

export interface RgbaPicture {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8Array;
}

export function canConvertToRgba(format: PixelFormat): boolean {
  const { encoding, planes } = formatInfo(format);
  return ['rgb', 'yuv', 'grey'].includes(encoding) && planes.every(({ bytes }) => !bytes.includes('?'));
}

/** Reads one channel of a frame, wherever the table of formats says that it lies. */
function channelReader({ format, planes, strides }: Frame, channel: string): (x: number, y: number) => number {
  const { planes: layouts, pixelsPerGroup } = formatInfo(format);
  const index = layouts.findIndex(({ bytes }) => bytes.includes(channel));
  const [layout, plane, stride = 0] = [layouts[index], planes[index], strides[index]];
  if (!layout || !plane) return () => 128;
  const { bytes, rowsPerLine } = layout;
  const [first, last] = [bytes.indexOf(channel), bytes.lastIndexOf(channel)];
  return (x, y) =>
    plane[
      Math.floor(y / rowsPerLine) * stride +
        Math.floor(x / pixelsPerGroup) * bytes.length +
        (x % pixelsPerGroup ? last : first)
    ] ?? 0;
}

export function toRgba(frame: Frame): RgbaPicture {
  const { width, height } = frame.size;
  const channels =
    formatInfo(frame.format).encoding === 'rgb' ? (['R', 'G', 'B'] as const) : (['Y', 'U', 'V'] as const);
  const mixes = channels.map((channel) => channelMixes(frame.colorSpace)[channel]);
  const matrix = Float32Array.from(invert(mixes.flatMap((mix) => mix.slice(0, 3))) ?? []);
  const sums = new Float32Array(3 * width);
  const data = new Uint8ClampedArray(4 * width * height).fill(255);
  const readers = channels.map((channel) => channelReader(frame, channel));
  for (let y = 0; y < height; y++) {
    sums.fill(0);
    for (const [channel, read] of readers.entries()) {
      const offset = mixes[channel]?.[3] ?? 0;
      for (let x = 0; x < width; x++) {
        const value = read(x, y) - offset;
        for (let out = 0; out < 3; out++)
          sums[3 * x + out] = (sums[3 * x + out] ?? 0) + (matrix[3 * out + channel] ?? 0) * value;
      }
    }
    for (let x = 0; x < width; x++)
      for (let out = 0; out < 3; out++) data[4 * (y * width + x) + out] = sums[3 * x + out] ?? 0;
  }
  return { width, height, data: new Uint8Array(data.buffer) };
}
