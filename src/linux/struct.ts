import { readFileSync } from 'node:fs';
import koffi from 'koffi';
import type { AbiLayouts, AbiTable, FieldLayout, StructLayout } from './abi-table.js';
import { buildPath, notBuilt } from './package-paths.js';

/** A C struct in a buffer, in the layout that the compiler reported. Only little-endian machines are supported. */
export class Struct<Field extends string> {
  readonly bytes: Buffer;
  readonly #fields: Readonly<Record<Field, FieldLayout>>;
  /** What pointer fields point to, kept from the garbage collector. */
  #targets: Map<string, ArrayBufferView> | undefined;

  constructor(layout: StructLayout, bytes: Buffer = Buffer.alloc(layout.size)) {
    this.#fields = layout.fields as Record<Field, FieldLayout>;
    this.bytes = bytes;
  }

  get(field: Field): number {
    const [offset, size, kind] = this.#fields[field];
    if (kind === 'float') return this.bytes.readFloatLE(offset);
    if (size < 8) return kind === 'signed' ? this.bytes.readIntLE(offset, size) : this.bytes.readUIntLE(offset, size);
    const high = kind === 'signed' ? this.bytes.readInt32LE(offset + 4) : this.bytes.readUInt32LE(offset + 4);
    return high * 2 ** 32 + this.bytes.readUInt32LE(offset);
  }

  set(field: Field, value: number | bigint): this {
    const [offset, size, kind] = this.#fields[field];
    if (kind === 'float') this.bytes.writeFloatLE(Number(value), offset);
    else if (size === 8 && typeof value === 'bigint') this.bytes.writeBigUInt64LE(BigInt.asUintN(64, value), offset);
    else if (size === 8)
      this.bytes.writeInt32LE(
        Math.floor(Number(value) / 2 ** 32),
        this.bytes.writeUInt32LE(Number(value) >>> 0, offset),
      );
    else if (size === 4) this.bytes.writeInt32LE(Number(value) | 0, offset);
    else this.bytes.writeUIntLE(Number(value) & (2 ** (8 * size) - 1), offset, size);
    return this;
  }

  assign(values: Partial<Record<Field, number | bigint>>): this {
    for (const field in values) this.set(field, values[field] ?? 0);
    return this;
  }

  /** Makes a pointer field point to `target`. */
  point(field: Field, target: ArrayBufferView): this {
    this.#targets ??= new Map();
    this.#targets.set(field, target);
    return this.set(field, koffi.address(target));
  }

  /** The bytes of an array or of a nested struct. */
  slice(field: Field): Buffer {
    const [offset, size] = this.#fields[field];
    return this.bytes.subarray(offset, offset + size);
  }

  /** Copies a typed array into an array field. */
  fill(field: Field, values: ArrayBufferView): this {
    this.slice(field).set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    return this;
  }

  /** A character array, up to its first zero. */
  text(field: Field): string {
    const bytes = this.slice(field);
    const end = bytes.indexOf(0);
    return bytes.toString('utf8', 0, end < 0 ? bytes.length : end);
  }
}

type Split<Text, Separator extends string, Found = never> = Text extends `${infer Head}${Separator}${infer Tail}`
  ? Split<Tail, Separator, Found | Head>
  : Found | Text;
type Words<Text> = Exclude<Split<Split<Text, '\n'>, ' '>, ''> & string;

export type StructOf<Table extends AbiTable, Name extends keyof Table['structs']> = Struct<
  Words<Table['structs'][Name]>
>;

/** The structs and constants of one `AbiTable`, as the build found them in the headers. */
export class Abi<Table extends AbiTable> {
  readonly constants: Readonly<Record<Words<Table['constants']>, number>>;
  readonly #structs: Readonly<Record<keyof Table['structs'], StructLayout>>;

  constructor(file: string) {
    let layouts: AbiLayouts;
    try {
      layouts = JSON.parse(readFileSync(buildPath(file), 'utf8'));
    } catch (error) {
      throw notBuilt(error);
    }
    this.constants = layouts.constants as Record<Words<Table['constants']>, number>;
    this.#structs = layouts.structs as Record<keyof Table['structs'], StructLayout>;
  }

  sizeOf(name: keyof Table['structs']): number {
    return this.#structs[name].size;
  }

  /** A zeroed struct, or a view of element `index` of the array in `bytes`. */
  struct<Name extends keyof Table['structs']>(name: Name, bytes?: Buffer, index = 0): StructOf<Table, Name> {
    const layout = this.#structs[name];
    return new Struct(layout, bytes?.subarray(index * layout.size, (index + 1) * layout.size));
  }

  /** Views of every struct in the array in `bytes`. */
  structs<Name extends keyof Table['structs']>(name: Name, bytes: Buffer): StructOf<Table, Name>[] {
    const length = Math.floor(bytes.length / this.sizeOf(name));
    return Array.from({ length }, (_, index) => this.struct(name, bytes, index));
  }
}
