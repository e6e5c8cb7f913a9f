import { v4l2 } from '../../v4l2/device-node.js';

const c = v4l2.constants;

type Register = readonly [address: number, bytes: number];

/** Where a sensor keeps what we want to know of a frame. */
export interface RegisterMap {
  readonly exposure: Register;
  readonly gain: Register;
  readonly frameLength: Register;
}

const standardRegisters: RegisterMap = { exposure: [0x0202, 2], gain: [0x0204, 2], frameLength: [0x0340, 2] };

/** By chip. */
export const registerMaps: Readonly<Record<string, RegisterMap>> = {
  imx219: { exposure: [0x015a, 2], gain: [0x0157, 1], frameLength: [0x0160, 2] },
  imx477: standardRegisters,
  imx500: standardRegisters,
  imx519: standardRegisters,
  imx708: standardRegisters,
};

/** The simplified format of SMIA and MIPI CCS: a format byte, then pairs of a tag and a byte. */
const tags = { format: 0x0a, addressHigh: 0xaa, addressLow: 0xa5, value: 0x5a, skip: 0x55, end: 0x07 };

/** Embedded lines are packed like pixels, so the bytes that would hold low bits carry nothing. */
function* payloadOf(data: Uint8Array, bitDepth: number): Generator<number, undefined> {
  const group = { 10: 5, 12: 3, 14: 7 }[bitDepth] ?? 1;
  const used = (group * 8) / bitDepth;
  for (const [index, byte] of data.entries()) if (index % group < used) yield byte;
}

/** The registers that the first embedded line reports. Damage ends the reading. */
function readRegisters(data: Uint8Array, bitDepth: number): Map<number, number> {
  const registers = new Map<number, number>();
  const payload = payloadOf(data, bitDepth);
  if (payload.next().value !== tags.format) return registers;
  let address = 0;
  for (const tag of payload) {
    const byte = payload.next().value;
    if (byte === undefined) break;
    if (tag === tags.addressHigh) address = (byte << 8) | (address & 0xff);
    else if (tag === tags.addressLow) address = (address & 0xff00) | byte;
    else if (tag === tags.value) registers.set(address++, byte);
    else if (tag === tags.skip) address++;
    else break;
  }
  return registers;
}

/** A frame's exposure, gain and blanking, by V4L2 id; nothing unless all three are there. */
export function parseEmbeddedData(
  data: Uint8Array,
  map: RegisterMap,
  { bitDepth, height }: { readonly bitDepth: number; readonly height: number },
): Map<number, number> | undefined {
  const registers = readRegisters(data, bitDepth);
  const byteAt = (address: number): number => registers.get(address) ?? Number.NaN;
  const read = ([address, bytes]: Register): number =>
    bytes === 1 ? byteAt(address) : byteAt(address) * 256 + byteAt(address + 1);
  const values = new Map([
    [c.V4L2_CID_EXPOSURE, read(map.exposure)],
    [c.V4L2_CID_ANALOGUE_GAIN, read(map.gain)],
    [c.V4L2_CID_VBLANK, read(map.frameLength) - height],
  ]);
  return [...values.values()].some(Number.isNaN) ? undefined : values;
}
