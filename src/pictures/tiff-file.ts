import { closeSync, readSync } from 'node:fs';
import koffi from 'koffi';
import { openRegularFile } from '../files/regular-file.js';

type Call = ReturnType<ReturnType<typeof koffi.load>['func']>;

const prototypes = {
  open: `void *TIFFClientOpen(const char *name, const char *mode, void *handle, void *read, void *write, void *seek,
    void *close, void *size, void *map, void *unmap)`.replace(/\s+/g, ' '),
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

const callbackTypes = {
  read: koffi.pointer(koffi.proto('int64_t', ['void *', 'void *', 'int64_t'])),
  seek: koffi.pointer(koffi.proto('int64_t', ['void *', 'int64_t', 'int'])),
  ask: koffi.pointer(koffi.proto('int64_t', ['void *'])),
};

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
  readonly #fd: number;
  readonly #callbacks: ReturnType<typeof koffi.register>[];
  readonly length: number;
  /** Whether something that was read lay past the file's end. libtiff would only leave such a tag out. */
  isCutShort = false;

  constructor(path: string) {
    calls ??= loadLibtiff();
    this.#call = calls;
    const { fd, size } = openRegularFile(path);
    [this.#fd, this.length] = [fd, size];
    let position = 0;
    const read = (_: unknown, target: unknown, wanted: number): number => {
      const count = position < size ? readSync(fd, Buffer.from(koffi.view(target, wanted)), 0, wanted, position) : 0;
      this.isCutShort ||= count < wanted;
      position += count;
      return count;
    };
    const seek = (_: unknown, offset: number, whence: number): number => {
      position = Math.max(([0, position, size][whence] ?? 0) + Number(offset), 0);
      return position;
    };
    const [reader, seeker, closer, sizer] = [
      koffi.register(read, callbackTypes.read),
      koffi.register(seek, callbackTypes.seek),
      koffi.register(() => 0, callbackTypes.ask),
      koffi.register(() => size, callbackTypes.ask),
    ];
    this.#callbacks = [reader, seeker, closer, sizer];
    // It wants a function that writes too, and never calls it in this mode.
    this.#file = calls.open(path, 'rm', null, reader, reader, seeker, closer, sizer, null, null);
    if (this.#file) return;
    this.close();
    throw new Error('it is cut short or damaged');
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
    if (this.#file) this.#call.close(this.#file);
    for (const callback of this.#callbacks) koffi.unregister(callback);
    closeSync(this.#fd);
  }
}
