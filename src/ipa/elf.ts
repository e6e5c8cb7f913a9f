/** The only error that the reader throws. Its message is a clause, such as "it is not an ELF file". */
export class ElfError extends Error {
  override readonly name = 'ElfError';
}

const sectionTypes = { dynamic: 6, noBits: 8, dynamicSymbols: 11 };
const dynamicTags = { end: 0, needed: 1, searchPaths: [15, 29] };
const sharedObjectType = 3;
const maxNameLength = 4096;
/** More than any real file links to; it bounds the work that a corrupt one can cause. */
const maxNeeded = 256;

interface Section {
  readonly type: number;
  readonly address: number;
  readonly offset: number;
  readonly size: number;
  readonly link: number;
}

/** Reads what a shared object exports and needs, without loading it. Every offset is checked against the file. */
export class ElfFile {
  readonly bits: 32 | 64;
  /** The `e_machine` number. */
  readonly machine: number;
  readonly #bytes: Buffer;
  readonly #sections: readonly Section[];

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    if (bytes.length < 16 || bytes.toString('latin1', 0, 4) !== '\x7fELF') throw new ElfError('it is not an ELF file');
    if (bytes[4] !== 1 && bytes[4] !== 2) throw new ElfError('its ELF class is neither 32 nor 64 bits');
    if (bytes[5] !== 1) throw new ElfError('it is not little-endian');
    this.bits = bytes[4] === 1 ? 32 : 64;
    const word = this.bits / 8;
    if (this.#number(16, 2) !== sharedObjectType) throw new ElfError('it is not a shared object');
    this.machine = this.#number(18, 2);

    const tableAt = this.#number(24 + 2 * word, word);
    const entrySize = this.#number(34 + 3 * word, 2);
    const count = this.#number(36 + 3 * word, 2);
    if (count === 0 || entrySize !== 16 + 6 * word) throw new ElfError('it has no table of sections');
    this.#slice(tableAt, count * entrySize);
    this.#sections = Array.from({ length: count }, (_, index) => {
      const at = tableAt + index * entrySize;
      return {
        type: this.#number(at + 4, 4),
        address: this.#number(at + 8 + word, word),
        offset: this.#number(at + 8 + 2 * word, word),
        size: this.#number(at + 8 + 3 * word, word),
        link: this.#number(at + 8 + 4 * word, 4),
      };
    });
  }

  /** The initial bytes of an exported object. */
  symbol(name: string): Buffer {
    const { entries, names } = this.#table(sectionTypes.dynamicSymbols);
    const wanted = Buffer.from(`${name}\0`);
    const [entrySize, word] = this.bits === 32 ? [16, 4] : [24, 8];
    for (let at = entries.offset; at + entrySize <= entries.offset + entries.size; at += entrySize) {
      const nameAt = this.#number(at, 4);
      if (!names.subarray(nameAt, nameAt + wanted.length).equals(wanted)) continue;
      const [address, size] = [this.#number(at + word, word), this.#number(at + 2 * word, word)];
      const index = this.#number(at + (this.bits === 32 ? 14 : 6), 2);
      const section = index > 0 ? this.#sections[index] : undefined;
      if (!section || section.type === sectionTypes.noBits) throw new ElfError(`its ${name} has no content`);
      const inside = address - section.address;
      if (inside < 0 || inside + size > section.size) throw new ElfError(`its ${name} lies outside its section`);
      return this.#slice(section.offset + inside, size);
    }
    throw new ElfError(`it exports no ${name}`);
  }

  /** The libraries that loading it would load, and whether it says where to look for them. */
  dependencies(): { needed: string[]; hasSearchPath: boolean } {
    const { entries, names } = this.#table(sectionTypes.dynamic);
    const word = this.bits / 8;
    const result = { needed: [] as string[], hasSearchPath: false };
    for (let at = entries.offset; at + 2 * word <= entries.offset + entries.size; at += 2 * word) {
      const tag = this.#number(at, word);
      if (tag === dynamicTags.end) break;
      result.hasSearchPath ||= dynamicTags.searchPaths.includes(tag);
      if (tag !== dynamicTags.needed) continue;
      const start = Math.min(this.#number(at + word, word), names.length);
      const name = names.subarray(start, start + maxNameLength);
      if (!name.includes(0) || result.needed.length === maxNeeded)
        throw new ElfError('its list of libraries is corrupt');
      result.needed.push(name.toString('utf8', 0, name.indexOf(0)));
    }
    return result;
  }

  #table(type: number): { entries: Section; names: Buffer } {
    const entries = this.#sections.find((section) => section.type === type);
    const names = entries && this.#sections[entries.link];
    if (!entries || !names) throw new ElfError('it has no dynamic symbols');
    this.#slice(entries.offset, entries.size);
    return { entries, names: this.#slice(names.offset, names.size) };
  }

  #slice(offset: number, size: number): Buffer {
    if (offset + size > this.#bytes.length) throw new ElfError('it is cut short, or points outside itself');
    return this.#bytes.subarray(offset, offset + size);
  }

  /** A 64-bit value may lose its low bits here, but only where it is far beyond any file. */
  #number(offset: number, size: number): number {
    const bytes = this.#slice(offset, size);
    return size === 8 ? bytes.readUInt32LE(4) * 2 ** 32 + bytes.readUInt32LE(0) : bytes.readUIntLE(0, size);
  }
}
