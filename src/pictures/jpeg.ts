import { nativeFunction } from '../linux/native-library.js';
import type { RgbaPicture } from './picture.js';

const encode = nativeFunction<number>(
  'size_t ts_jpeg_encode(void *pixels, int width, int height, int quality, void *file, size_t room)',
);

export async function encodeJpeg(
  { width, height, data }: RgbaPicture,
  quality: number,
  exif?: Buffer,
): Promise<Buffer> {
  // Noise at the top quality comes to little over four bytes a pixel. Pages that stay untouched cost nothing.
  const file = Buffer.allocUnsafeSlow(6 * (width + 16) * (height + 16) + 4096);
  const length = await encode.offThread(data, width, height, Math.round(quality), file, file.length);
  if (length === 0) throw new Error(`A picture of ${width}x${height} could not be encoded as JPEG.`);
  if (!exif) return Buffer.from(file.subarray(0, length));
  const header = Buffer.from([0xff, 0xd8, 0xff, 0xe1, 0, 0, ...Buffer.from('Exif\0\0')]);
  header.writeUInt16BE(8 + exif.length, 4);
  return Buffer.concat([header, exif, file.subarray(2, length)]);
}
