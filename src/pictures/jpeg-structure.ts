import { Size } from '../geometry/size.js';

const startOfImage = Buffer.from([0xff, 0xd8, 0xff]);
const endOfImage = Buffer.from([0xff, 0xd9]);
const [baseline, extended, startOfScan] = [0xc0, 0xc1, 0xda];
const sampleBits = 8;

/** The marker and the offset of each segment, up to the one that starts the compressed data. */
function* segmentsOf(file: Buffer): Generator<readonly [marker: number, at: number]> {
  if (!file.subarray(0, startOfImage.length).equals(startOfImage)) return;
  for (let at = 2; at + 4 <= file.length && file[at] === 0xff; ) {
    const marker = file[at + 1] ?? 0;
    if (marker !== 0xff) yield [marker, at];
    if (marker === startOfScan) return;
    at += marker === 0xff ? 1 : 2 + file.readUInt16BE(at + 2);
  }
}

export interface JpegOutline {
  readonly size: Size;
  /** Whether an end marker follows the compressed data. Some cameras pad after it, and a few send none. */
  readonly hasEnd: boolean;
}

/** What a JPEG says of itself; nothing unless it has the whole header of the 8-bit, one-scan kind that cameras send. */
export function outlineJpeg(file: Buffer): JpegOutline | undefined {
  let size: Size | undefined;
  for (const [marker, at] of segmentsOf(file)) {
    if ((marker === baseline || marker === extended) && at + 9 <= file.length && file[at + 4] === sampleBits)
      size = new Size(file.readUInt16BE(at + 7), file.readUInt16BE(at + 5));
    if (marker === startOfScan && size) return { size, hasEnd: file.lastIndexOf(endOfImage) > at };
  }
  return undefined;
}

/** Where the second of some JPEGs that lie back to back starts, whatever state the first is in; -1 if there is none. */
export function findNextJpeg(bytes: Buffer): number {
  let from = 2;
  // The application segments at the front may hold a thumbnail, which is a JPEG too.
  for (const [marker, at] of segmentsOf(bytes)) {
    if (marker >> 4 !== 0xe) break;
    from = at + 2 + bytes.readUInt16BE(at + 2);
  }
  return bytes.indexOf(startOfImage, from);
}
