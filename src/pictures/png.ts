import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { crc32, createDeflate } from 'node:zlib';
import type { RgbaPicture } from './picture.js';

const [truecolour, subtractLeft] = [2, 1];

/** Rows are filtered this many pixels at a time, between which the event loop runs. */
const slicePixels = 100_000;

function* filteredRows({ width, height, data }: RgbaPicture): Generator<Buffer> {
  const step = Math.ceil(slicePixels / width);
  for (let first = 0, from = 0; first < height; first += step) {
    const rows = Buffer.alloc((1 + 3 * width) * Math.min(step, height - first));
    for (let at = 0; at < rows.length; ) {
      rows[at++] = subtractLeft;
      for (let x = 0; x < width; x++, from++) {
        for (let channel = 0; channel < 3; channel++, from++)
          rows[at++] = (data[from] ?? 0) - (x > 0 ? (data[from - 4] ?? 0) : 0);
      }
    }
    yield rows;
  }
}

function chunk(type: string, data: Buffer): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  bytes.writeUInt32BE(data.length);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

/** Written here because the PNG libraries on npm that need no compiler cannot add an eXIf chunk. */
export async function encodePng(picture: RgbaPicture, exif: Buffer): Promise<Buffer> {
  const { width, height } = picture;
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, truecolour, 0, 0, 0]);
  header.writeUInt32BE(height, header.writeUInt32BE(width));
  const rows = Readable.from(filteredRows(picture), { highWaterMark: 1 });
  const packed = await buffer(rows.pipe(createDeflate({ level: 3, chunkSize: 2 ** 18 })));
  const chunks = [chunk('IHDR', header), chunk('eXIf', exif), chunk('IDAT', packed), chunk('IEND', Buffer.alloc(0))];
  return Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), ...chunks]);
}
