import { crc32, deflateSync } from 'node:zlib';
import type { RgbaPicture } from './rgba.js';

const [truecolour, subtractLeft] = [2, 1];

function chunk(type: string, data: Buffer): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  bytes.writeUInt32BE(data.length);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

/** Written here because the PNG libraries on npm that need no compiler cannot add an eXIf chunk. */
export function encodePng({ width, height, data }: RgbaPicture, exif: Buffer): Buffer {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, truecolour, 0, 0, 0]);
  header.writeUInt32BE(height, header.writeUInt32BE(width));
  const rows = Buffer.alloc((1 + 3 * width) * height);
  for (let y = 0, at = 0, from = 0; y < height; y++) {
    rows[at++] = subtractLeft;
    for (let x = 0; x < width; x++, from++) {
      for (let channel = 0; channel < 3; channel++, from++)
        rows[at++] = (data[from] ?? 0) - (x > 0 ? (data[from - 4] ?? 0) : 0);
    }
  }
  const chunks = [
    chunk('IHDR', header),
    chunk('eXIf', exif),
    chunk('IDAT', deflateSync(rows, { level: 3 })),
    chunk('IEND', Buffer.alloc(0)),
  ];
  return Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), ...chunks]);
}
