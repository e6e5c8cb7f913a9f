import type { Size } from '../geometry/size.js';

const startCode = Uint8Array.of(0, 0, 1);
const [ordinarySlice, refreshSlice, sequenceSet, pictureSet, delimiter] = [1, 5, 7, 8, 9];

/** By the limits of the standard's table A-1: macroblocks in a frame and in a second, and kilobits a second. */
const levels: readonly (readonly [name: string, frame: number, second: number, kilobits: number])[] = [
  ['4', 8192, 245_760, 20_000],
  ['4.1', 8192, 245_760, 50_000],
  ['4.2', 8704, 522_240, 50_000],
  ['5', 22_080, 589_824, 135_000],
  ['5.1', 36_864, 983_040, 240_000],
  ['5.2', 36_864, 2_073_600, 240_000],
  ['6', 139_264, 4_177_920, 240_000],
  ['6.1', 139_264, 8_355_840, 480_000],
];

/** The lowest level from 4 up that holds a stream. */
export function h264Level({ width, height }: Size, rate: number, kilobits: number): string {
  const blocks = Math.ceil(width / 16) * Math.ceil(height / 16);
  const found = levels.find(
    ([, frame, second, most]) => blocks <= frame && blocks * rate <= second && kilobits <= most,
  );
  return found?.[0] ?? '6.2';
}

const typeOf = (unit: Buffer): number => (unit[0] ?? 0) & 0x1f;

/** The NAL units of an access unit in Annex B form. */
function nalUnits(bytes: Buffer): Buffer[] {
  const units: Buffer[] = [];
  for (let at = bytes.indexOf(startCode); at >= 0; ) {
    const next = bytes.indexOf(startCode, at + 3);
    let end = next < 0 ? bytes.length : next;
    while (end > at + 3 && bytes[end - 1] === 0) end--;
    if (end > at + 3) units.push(bytes.subarray(at + 3, end));
    at = next;
  }
  return units;
}

function withLength(unit: Buffer, width: 2 | 4): Buffer[] {
  const length = Buffer.alloc(width);
  length.writeUIntBE(unit.length, 0, width);
  return [length, unit];
}

/** An access unit as MP4 and Matroska hold it, with lengths in place of start codes. */
export function lengthPrefixed(bytes: Buffer): Buffer {
  return Buffer.concat(nalUnits(bytes).flatMap((unit) => (typeOf(unit) === delimiter ? [] : withLength(unit, 4))));
}

/** What those containers say of the stream, from the parameter sets of a key frame. */
export function decoderConfiguration(keyFrame: Buffer): Buffer {
  const units = nalUnits(keyFrame);
  const [sequences = [], pictures = []] = [sequenceSet, pictureSet].map((type) =>
    units.filter((unit) => typeOf(unit) === type),
  );
  return Buffer.concat([
    Buffer.from([1, ...(sequences[0]?.subarray(1, 4) ?? []), 0xff, 0xe0 | sequences.length]),
    ...sequences.flatMap((unit) => withLength(unit, 2)),
    Buffer.from([pictures.length]),
    ...pictures.flatMap((unit) => withLength(unit, 2)),
  ]);
}

/** Some encoders and webcams send their parameter sets once. A file or a reader can start only where they are. */
export class ParameterSets {
  #known: Buffer[] = [];

  /** A key frame that can be decoded alone. */
  complete(keyFrame: Buffer): Buffer {
    const units = nalUnits(keyFrame);
    const own = units.filter((unit) => [sequenceSet, pictureSet].includes(typeOf(unit)));
    if (own.length > 0) this.#known = own;
    if (own.length > 0) return keyFrame;
    const all = [...this.#known, ...units.filter((unit) => typeOf(unit) !== delimiter)];
    return Buffer.concat(all.flatMap((unit) => [Uint8Array.of(0), startCode, unit]));
  }
}

/** Whether an access unit in Annex B form needs earlier ones, by the type of its first slice. */
export function isDeltaUnit(unit: Buffer): boolean {
  for (let at = unit.indexOf(startCode); at >= 0; at = unit.indexOf(startCode, at + 3)) {
    const type = (unit[at + 3] ?? 0) & 0x1f;
    if (type >= ordinarySlice && type <= refreshSlice) return type !== refreshSlice;
  }
  return false;
}
