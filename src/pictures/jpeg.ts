import jpeg from 'jpeg-js';
import type { RgbaPicture } from './rgba.js';

const markers = { huffmanTables: 0xc4, startOfScan: 0xda, jfif: 0xe0, exif: 0xe1 };

/** The segments ahead of the compressed data, and the rest of the file. */
function split(file: Buffer): { segments: Buffer[]; scan: Buffer } {
  const segments: Buffer[] = [];
  let at = 2;
  while (at + 4 <= file.length && file[at] === 0xff && file[at + 1] !== markers.startOfScan) {
    const end = at + 2 + file.readUInt16BE(at + 2);
    segments.push(file.subarray(at, end));
    at = end;
  }
  if (file.length < 4 || file.readUInt16BE() !== 0xffd8 || file[at + 1] !== markers.startOfScan)
    throw new Error('The camera sent a broken JPEG frame. Try again.');
  return { segments, scan: file.subarray(at) };
}

/** Gives a JPEG our EXIF. Webcams leave out the standard Huffman tables, which a file must have; the encoder's are those. */
export function finishJpeg(file: Buffer, exif: Buffer): Buffer {
  const { segments, scan } = split(file);
  const isTables = (segment: Buffer): boolean => segment[1] === markers.huffmanTables;
  const tables = segments.some(isTables)
    ? []
    : split(encodeJpeg({ width: 8, height: 8, data: new Uint8Array(256) }, 50)).segments.filter(isTables);
  const header = Buffer.from([0xff, 0xd8, 0xff, markers.exif, 0, 0, ...Buffer.from('Exif\0\0')]);
  header.writeUInt16BE(8 + exif.length, 4);
  const kept = segments.filter((segment) => segment[1] !== markers.jfif && segment[1] !== markers.exif);
  return Buffer.concat([header, exif, ...kept, ...tables, scan]);
}

export function encodeJpeg(picture: RgbaPicture, quality: number): Buffer {
  return jpeg.encode(picture, quality).data;
}

export function decodeJpeg(file: Buffer): RgbaPicture {
  return jpeg.decode(file, { useTArray: true, maxMemoryUsageInMB: 1024 });
}
