import koffi from 'koffi';

type Call = ReturnType<ReturnType<typeof koffi.load>['func']>;

const prototypes = {
  open: 'void *TIFFOpen(const char *path, const char *mode)',
  close: 'void TIFFClose(void *file)',
  enter: 'int TIFFSetSubDirectory(void *file, uint64_t offset)',
  get: 'int TIFFGetField(void *file, uint32_t tag, ...)',
  find: 'void *TIFFFindField(void *file, uint32_t tag, int type)',
  type: 'int TIFFFieldDataType(void *field)',
  count: 'int TIFFFieldReadCount(void *field)',
  givesCount: 'int TIFFFieldPassCount(void *field)',
  memberSize: 'int TIFFFieldSetGetSize(void *field)',
  rowSize: 'uint64_t TIFFScanlineSize64(void *file)',
  readRow: 'int TIFFReadScanline(void *file, void *row, uint32_t index, uint16_t sample)',
} as const;

/** TIFF's rational and floating types, which libtiff gives as floats or doubles. */
const fractionalTypes = [5, 10, 11, 12];
const subDirectories = 330;
let calls: Record<keyof typeof prototypes, Call> | undefined;

function loadLibtiff(): NonNullable<typeof calls> {
  try {
    const library = koffi.load('libtiff.so.6');
    // It would print to the terminal, and every DNG has tags that it does not know.
    for (const kind of ['Error', 'Warning']) library.func(`void *TIFFSet${kind}Handler(void *handler)`)(null);
    const entries = Object.entries(prototypes).map(([name, prototype]) => [name, library.func(prototype)]);
    return Object.fromEntries(entries);
  } catch (error) {
    throw new Error('reading it needs libtiff 4.5 or later, which is the package libtiff6', { cause: error });
  }
}

/** A TIFF file, read through libtiff. Errors are clauses. */
export class TiffFile {
  readonly #call: NonNullable<typeof calls>;
  readonly #file: unknown;

  constructor(path: string) {
    calls ??= loadLibtiff();
    this.#call = calls;
    // Not mapped: a file that shrinks under a mapping is a SIGBUS.
    this.#file = calls.open(path, 'rm');
    if (!this.#file) throw new Error('it is cut short or damaged');
  }

  /** For a tag of TIFF's own that holds one whole number. */
  number(tag: number): number | undefined {
    const value = Buffer.alloc(8);
    return this.#call.get(this.#file, tag, 'void *', value) ? value.readUInt32LE() : undefined;
  }

  /** For a tag that holds a list. */
  list(tag: number): number[] | undefined {
    const field = this.#call.find(this.#file, tag, 0);
    if (!field) return undefined;
    const [counted, pointer] = [Buffer.alloc(4), Buffer.alloc(8)];
    const givesCount = this.#call.givesCount(field) || tag === subDirectories;
    const places = (givesCount ? [counted, pointer] : [pointer]).flatMap((place) => ['void *', place]);
    if (!this.#call.get(this.#file, tag, ...places)) return undefined;
    const count = givesCount ? counted.readUInt32LE() : this.#call.count(field);
    const bits = 8 * this.#call.memberSize(field);
    const isFractional = fractionalTypes.includes(this.#call.type(field));
    const type = isFractional ? (bits === 32 ? 'float' : 'double') : `uint${bits}_t`;
    return count > 0 ? Array.from(koffi.decode(koffi.decode(pointer, 'void *'), type, count), Number) : undefined;
  }

  /** Goes to the first directory, this one or one below it, that `isWanted`. */
  findDirectory(isWanted: () => boolean): boolean {
    const below = this.list(subDirectories) ?? [];
    return isWanted() || below.slice(0, 16).some((offset) => this.#call.enter(this.#file, offset) && isWanted());
  }

  /** Samples of 16 bits are in the machine's order, and other depths are packed from the top bit down. */
  *rows(count: number): Generator<Buffer> {
    const row = Buffer.alloc(Number(this.#call.rowSize(this.#file)) + 2);
    for (let index = 0; index < count; index++) {
      if (this.#call.readRow(this.#file, row, index, 0) !== 1) throw new Error('it is cut short or damaged');
      yield row;
    }
  }

  close(): void {
    this.#call.close(this.#file);
  }
}
