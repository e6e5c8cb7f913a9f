import type { Matrix } from '../formats/matrix.js';
import { bayerOrders, findPixelFormat, type PixelFormat } from '../formats/pixel-format.js';
import { Size } from '../geometry/size.js';
import type { ShadingGrid } from '../isp/grid.js';
import { colourFilterArray, linearRaw } from './dng.js';
import { decodeGainMaps } from './gain-map.js';
import { TiffFile } from './tiff-file.js';
import { upright } from './upright.js';

const maxSide = 16384;
const maxMegapixels = 128;
const tungsten = [3, 17, 24];

// biome-ignore format: a table.
const tags = {
  subfileType: 254, width: 256, height: 257, bits: 258, compression: 259, photometric: 262, orientation: 274, samples: 277,
  tileWidth: 322, patternSize: 33421, pattern: 33422, version: 50706, linearisation: 50712, blackRepeat: 50713, black: 50714,
  white: 50717, firstMatrix: 50721, secondMatrix: 50722, neutral: 50728, secondLight: 50779, activeArea: 50829,
  opcodes: 51009,
} as const;

export interface Dng {
  readonly format: PixelFormat;
  readonly size: Size;
  /** Rows of 16-bit words, with no padding. */
  readonly pixels: Buffer;
  /** On a 16-bit scale. */
  readonly blackLevel: number;
  readonly whiteLevel: number;
  /** From XYZ to the camera's colours, in daylight if the file has a choice. */
  readonly fromXyz?: Matrix;
  /** Grey in the camera's colours, as it was shot. */
  readonly neutral?: readonly number[];
  readonly shading?: ShadingGrid;
}

/** `G` for a grey sensor. */
function colourOrder(file: TiffFile): string {
  if ((file.number(tags.samples) ?? 1) !== 1) throw new Error('it is not Bayer: its pixels are already developed');
  if (file.number(tags.photometric) === linearRaw) return 'G';
  const order = (file.list(tags.pattern) ?? []).map((colour) => 'RGB'[colour] ?? '?').join('');
  if (`${file.list(tags.patternSize)}` !== '2,2' || !bayerOrders.some((known) => known === order))
    throw new Error('it is not Bayer: its colour filters have another pattern');
  return order;
}

function checkStorage(file: TiffFile, { width, height, area }: Size, bits: number, length: number): void {
  if (Math.max(width, height) > maxSide || area > maxMegapixels * 1e6)
    throw new Error(`it is ${width}x${height}, and the limits are ${maxSide} a side and ${maxMegapixels} megapixels`);
  if ((file.number(tags.compression) ?? 1) !== 1 || file.number(tags.tileWidth))
    throw new Error('it is compressed or tiled, and only plain DNGs are read');
  if (bits < 8 || bits > 16) throw new Error(`its samples have ${bits} bits, and 8 to 16 are read`);
  if ((area * bits) / 8 > length) throw new Error('it is cut short');
}

/** For each site of a quad. */
function blackLevels(file: TiffFile): number[] {
  const [rows = 1, columns = 1] = file.list(tags.blackRepeat) ?? [];
  const levels = file.list(tags.black) ?? [];
  return [0, 1, 2, 3].map((site) => Math.round(levels[((site >> 1) % rows) * columns + ((site & 1) % columns)] ?? 0));
}

function uprightShading(grid: ShadingGrid, orientation: number): ShadingGrid {
  const turned = (gains: readonly number[]): { values: number[]; size: Size } =>
    upright([...gains], new Size(grid.columns, grid.rows), orientation);
  const { values: green, size } = turned(grid.green);
  return {
    columns: size.width,
    rows: size.height,
    red: turned(grid.red).values,
    green,
    blue: turned(grid.blue).values,
  };
}

function readPicture(file: TiffFile, orientation: number): Omit<Dng, 'fromXyz' | 'neutral'> {
  const stored = new Size(file.number(tags.width), file.number(tags.height));
  const [order, bits] = [colourOrder(file), file.number(tags.bits) ?? 0];
  checkStorage(file, stored, bits, file.length);
  const [top = 0, left = 0, bottom = stored.height, right = stored.width] = file.list(tags.activeArea) ?? [];
  if (right - left < 8 || bottom - top < 8 || right > stored.width || bottom > stored.height)
    throw new Error('its picture is smaller than 8x8, or lies outside its pixels');
  const size = new Size((right - left) & ~1, (bottom - top) & ~1);

  const [white = 2 ** bits - 1] = file.list(tags.white) ?? [];
  const blacks = blackLevels(file);
  const black = Math.max(...blacks);
  const depth = (order === 'G' ? [10, 12, 16] : [10, 12, 14, 16]).find((each) => white < 2 ** each);
  const shownOrder = upright([...order], new Size(2, 2), orientation).values.join('');
  const format = findPixelFormat(order === 'G' ? `R${depth}` : `S${shownOrder}${depth}`);
  if (!depth || !format || Math.min(...blacks) < 0 || !(white - black >= 16))
    throw new Error(`its black level of ${black} and white level of ${white} make no sense`);

  const curve = file.list(tags.linearisation);
  const samples = new Uint16Array(size.area);
  // The ISP has one black level, so the other sites are lifted to it.
  const lifts = blacks.map((own) => black - own);
  let y = -top;
  for (const row of file.rows(top + size.height)) {
    for (let x = 0; y >= 0 && x < size.width; x++) {
      const bit = (left + x) * bits;
      const code =
        bits === 16 ? row.readUInt16LE(bit >> 3) : (row.readUIntBE(bit >> 3, 3) >> (24 - bits - (bit & 7))) % 2 ** bits;
      const value = curve ? (curve[Math.min(code, curve.length - 1)] ?? 0) : code;
      samples[y * size.width + x] = Math.min(value + (lifts[2 * (y & 1) + (x & 1)] ?? 0), white);
    }
    y++;
  }
  const shading = decodeGainMaps(Buffer.from(file.list(tags.opcodes) ?? []), order);
  const [blackLevel, whiteLevel] = [black << (16 - depth), white << (16 - depth)];
  const shown = upright(samples, size, orientation);
  const pixels = Buffer.from(shown.values.buffer);
  return {
    format,
    size: shown.size,
    pixels,
    blackLevel,
    whiteLevel,
    shading: shading && uprightShading(shading, orientation),
  };
}

/** The picture is turned as its tag asks. An error's message is a clause, such as "it is cut short". */
export function readDng(path: string): Dng {
  const file = new TiffFile(path);
  try {
    if (file.isCutShort) throw new Error('it is cut short');
    if (!file.list(tags.version)) throw new Error('it is a TIFF file, but no DNG');
    const second = tungsten.includes(file.number(tags.secondLight) ?? 0) ? undefined : file.list(tags.secondMatrix);
    const colours = { fromXyz: second ?? file.list(tags.firstMatrix), neutral: file.list(tags.neutral) };
    const orientation = file.number(tags.orientation) ?? 1;
    const isRaw = (): boolean =>
      !file.number(tags.subfileType) && [colourFilterArray, linearRaw].includes(file.number(tags.photometric) ?? 0);
    if (!file.findDirectory(isRaw)) throw new Error('it holds no raw picture, or is cut short');
    if (file.isCutShort) throw new Error('it is cut short');
    return { ...readPicture(file, orientation), ...colours };
  } finally {
    file.close();
  }
}
