import type { ColorSpace } from './color-space.js';

// The numbers of GstVideoColorRange, GstVideoColorMatrix, GstVideoTransferFunction and GstVideoColorPrimaries.
const ranges: Record<ColorSpace['range'], number> = { full: 1, limited: 2 };
const matrices: Record<ColorSpace['matrix'], number> = { none: 1, rec709: 3, rec601: 4, smpte240m: 5, rec2020: 6 };
const transfers: Record<ColorSpace['transfer'], number> = {
  unknown: 0,
  linear: 1,
  rec709: 5,
  smpte240m: 6,
  srgb: 7,
  oprgb: 12,
  smpte2084: 14,
};
const primaries: Record<ColorSpace['primaries'], number> = {
  raw: 0,
  rec709: 1,
  bt470m: 2,
  bt470bg: 3,
  smpte170m: 4,
  smpte240m: 5,
  rec2020: 7,
  oprgb: 8,
};

/** GStreamer gives the Rec. 709 curve three more numbers, for the other standards that use it. */
const rec709Aliases = [11, 13, 16];

const named: Readonly<Record<string, string>> = {
  bt601: '2:4:16:4',
  bt709: '2:3:5:1',
  bt2020: '2:6:11:7',
  'bt2020-10': '2:6:13:7',
  'bt2100-pq': '2:6:14:7',
  smpte240m: '2:5:6:5',
  sRGB: '1:1:7:1',
};

export function colorimetryOf(space: ColorSpace): string {
  const alias = { smpte170m: 16, bt470m: 16, bt470bg: 16, rec2020: 11 }[space.primaries as string];
  const transfer = (space.transfer === 'rec709' && alias) || transfers[space.transfer];
  const text = [ranges[space.range], matrices[space.matrix], transfer, primaries[space.primaries]].join(':');
  return Object.keys(named).find((name) => named[name] === text) ?? text;
}

/** The parts that a colorimetry string states; a 0 states nothing. Gives nothing for what no camera of ours makes. */
export function parseColorimetry(text: string): Partial<ColorSpace> | undefined {
  const numbers = (Object.hasOwn(named, text) ? named[text] : text)?.split(':').map(Number) ?? [];
  if (numbers.length !== 4) return undefined;
  if (rec709Aliases.includes(numbers[2] ?? 0)) numbers[2] = transfers.rec709;
  const stated: Record<string, string> = {};
  const tables = Object.entries({ range: ranges, matrix: matrices, transfer: transfers, primaries });
  for (const [index, [part, table]] of tables.entries()) {
    if (numbers[index] === 0) continue;
    const name = Object.entries(table).find(([, number]) => number === numbers[index])?.[0];
    if (!name) return undefined;
    stated[part] = name;
  }
  return stated;
}

/** Whether frames in `space` may be labelled `text`. Pixels without chroma have no matrix to get wrong. */
export function colorimetryFits(text: string, space: ColorSpace): boolean {
  const stated = parseColorimetry(text);
  if (!stated) return false;
  if (space.matrix === 'none') delete (stated as { matrix?: string }).matrix;
  return Object.entries(stated).every(([part, value]) => space[part as keyof ColorSpace] === value);
}
