export type TiffValue =
  | {
      readonly type: 'byte' | 'undefined' | 'short' | 'long' | 'rational' | 'signed-rational';
      readonly values: readonly number[];
    }
  | { readonly type: 'text'; readonly text: string }
  /** Stored apart; the tag holds its offset. */
  | { readonly type: 'directory'; readonly tags: TiffTags }
  | { readonly type: 'data'; readonly bytes: Buffer };

export type TiffTags = Readonly<Record<number, TiffValue | undefined>>;

const types = {
  byte: [1, 1],
  undefined: [7, 1],
  short: [3, 2],
  long: [4, 4],
  rational: [5, 8],
  'signed-rational': [10, 8],
} as const;
const textType = 2;

function encodeNumbers(type: keyof typeof types, values: readonly number[]): Buffer {
  const size = types[type][1];
  const bytes = Buffer.alloc(size * values.length);
  for (const [index, value] of values.entries()) {
    const denominator = Math.abs(value) < 2000 ? 1e6 : 1;
    if (size < 8) bytes.writeUIntLE(value, index * size, size);
    else bytes.writeInt32LE(denominator, bytes.writeInt32LE(Math.round(value * denominator), index * size));
  }
  return bytes;
}

/** A little-endian TIFF with one main directory. EXIF and DNG are both this. */
export function encodeTiff(mainTags: TiffTags): Buffer {
  const parts: Buffer[] = [Buffer.from('II*\0\x08\0\0\0', 'latin1')];
  let length = 8;
  const append = (bytes: Buffer): number => {
    const offset = length;
    parts.push(bytes, Buffer.alloc(bytes.length % 2));
    length += bytes.length + (bytes.length % 2);
    return offset;
  };
  const encode = (value: TiffValue): [type: number, count: number, bytes: Buffer] => {
    if (value.type === 'text') return [textType, Buffer.byteLength(value.text) + 1, Buffer.from(`${value.text}\0`)];
    if (value.type === 'directory') return encode({ type: 'long', values: [directory(value.tags)] });
    if (value.type === 'data') return encode({ type: 'long', values: [append(value.bytes)] });
    return [types[value.type][0], value.values.length, encodeNumbers(value.type, value.values)];
  };
  const directory = (tags: TiffTags): number => {
    // Integer keys come in rising order, as TIFF requires.
    const entries = Object.entries(tags).flatMap(([tag, value]) => (value ? [[Number(tag), value] as const] : []));
    const table = Buffer.alloc(2 + 12 * entries.length + 4);
    const offset = append(table);
    table.writeUInt16LE(entries.length);
    for (const [index, [tag, value]] of entries.entries()) {
      const [type, count, bytes] = encode(value);
      const at = table.writeUInt32LE(count, table.writeUInt16LE(type, table.writeUInt16LE(tag, 2 + 12 * index)));
      if (bytes.length <= 4) bytes.copy(table, at);
      else table.writeUInt32LE(append(bytes), at);
    }
    return offset;
  };
  directory(mainTags);
  return Buffer.concat(parts);
}
