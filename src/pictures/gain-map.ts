// Lens shading in a DNG: a list of GainMap opcodes, one for each site of a Bayer quad. It is always big-endian.
import type { Size } from '../geometry/size.js';
import type { ShadingGrid } from '../isp/grid.js';

const [gainMap, version13, optional] = [9, 0x01030000, 1];
const [headerBytes, parameterBytes] = [16, 76];
const maxPoints = 256;
const colourNames = { R: 'red', G: 'green', B: 'blue' } as const;

function colourAt(order: string, site: number): 'red' | 'green' | 'blue' {
  return colourNames[order[site] as keyof typeof colourNames];
}

/** `order` is a Bayer order, or `G` for a grey sensor. */
export function encodeGainMaps(grid: ShadingGrid, order: string, { width, height }: Size): Buffer {
  const { columns, rows } = grid;
  const pitch = Math.sqrt(order.length);
  const maps = [...order].map((_, site) => {
    const bytes = Buffer.alloc(headerBytes + parameterBytes + 4 * columns * rows);
    const header = [gainMap, version13, optional, bytes.length - headerBytes];
    let at = 0;
    // The area's top, left, bottom and right; the first plane and how many; the pitches; the points each way.
    for (const word of [...header, site >> 1, site & 1, height, width, 0, 1, pitch, pitch, rows, columns])
      at = bytes.writeUInt32BE(word, at);
    for (const spacingOrOrigin of [1 / (rows - 1), 1 / (columns - 1), 0, 0])
      at = bytes.writeDoubleBE(spacingOrOrigin, at);
    at = bytes.writeUInt32BE(1, at);
    for (const gain of grid[colourAt(order, site)]) at = bytes.writeFloatBE(gain, at);
    return bytes;
  });
  return Buffer.concat([Buffer.from([0, 0, 0, maps.length]), ...maps]);
}

/** Nothing unless every colour has a sound map of one size over the whole picture, as phones and we write them. */
export function decodeGainMaps(list: Buffer, order: string): ShadingGrid | undefined {
  const found: { -readonly [Name in keyof ShadingGrid]?: ShadingGrid[Name] } = {};
  for (let at = 4; at + headerBytes + parameterBytes <= list.length; at += headerBytes + list.readUInt32BE(at + 12)) {
    const word = (index: number): number => list.readUInt32BE(at + headerBytes + 4 * index);
    if (list.readUInt32BE(at) !== gainMap) continue;
    const [rows, columns, first] = [word(8), word(9), at + headerBytes + parameterBytes];
    const spansAll = (points: number, offset: number): boolean =>
      points <= maxPoints && Math.abs(list.readDoubleBE(at + headerBytes + offset) * (points - 1) - 1) < 0.1;
    if (!spansAll(rows, 40) || !spansAll(columns, 48) || word(18) !== 1 || first + 4 * rows * columns > list.length)
      return undefined;
    const gains = Array.from({ length: rows * columns }, (_, point) => list.readFloatBE(first + 4 * point));
    if ((found.columns ?? columns) !== columns || (found.rows ?? rows) !== rows) return undefined;
    if (!gains.every((gain) => gain >= 0.25 && gain <= 32)) return undefined;
    Object.assign(found, { columns, rows });
    found[colourAt(order, (2 * (word(0) & 1) + (word(1) & 1)) % order.length)] = gains;
  }
  const { columns, rows, green } = found;
  const [red, blue] = order.length === 1 ? [green, green] : [found.red, found.blue];
  return columns && rows && red && green && blue ? { columns, rows, red, green, blue } : undefined;
}
