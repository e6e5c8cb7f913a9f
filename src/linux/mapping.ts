import koffi from 'koffi';
import { cFunction, SystemError, system } from './libc.js';
import { atThreadExit, cLibrary } from './thread-exit.js';

const mmap = cFunction<number | bigint>(
  'intptr_t mmap64(uintptr_t at, size_t n, int prot, int flags, int fd, int64_t)',
);
const munmap = cFunction('int munmap(uintptr_t at, size_t length)');
const { PROT_READ, PROT_WRITE, MAP_SHARED, MAP_PRIVATE, MAP_ANONYMOUS, MAP_FIXED, MAP_NORESERVE } = system.constants;

const placeholders = new FinalizationRegistry<() => void>((unmap) => unmap());

/** Apart from the class, so that it keeps no view alive. */
function unmapper(address: bigint, length: number): () => void {
  const cancel = atThreadExit(cLibrary, 'munmap', address, length);
  return () => {
    cancel();
    munmap(address, length);
  };
}

/** A file descriptor's memory in our address space. */
export class Mapping {
  readonly address: bigint;
  readonly #length: number;
  readonly #view: ArrayBuffer;
  readonly #unmap: () => void;
  #lent = false;

  constructor(fd: number, length: number, offset = 0) {
    const address = mmap(0, length, PROT_READ | PROT_WRITE, MAP_SHARED, fd, offset);
    if (Number(address) === -1) throw new SystemError('mmap', koffi.errno());
    // An address in the upper half of a 32-bit space comes back negative.
    this.address = address < 0 ? BigInt.asUintN(32, BigInt(address)) : BigInt(address);
    this.#length = length;
    this.#view = koffi.view(this.address, length);
    this.#unmap = unmapper(this.address, length);
  }

  /** For our own code, which never touches it after `close`. */
  bytes(offset: number, length: number): Buffer {
    return Buffer.from(this.#view, offset, length);
  }

  /** For applications, which may keep it: after `close` it reads as zeros. */
  lend(offset: number, length: number): Buffer {
    this.#lent = true;
    return this.bytes(offset, length);
  }

  close(): void {
    if (!this.#lent) {
      this.#unmap();
      return;
    }
    // A view of unmapped memory is a segfault. Empty pages take the memory's place until the last view is gone.
    const flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_NORESERVE;
    mmap(this.address, this.#length, PROT_READ | PROT_WRITE, flags, -1, 0);
    placeholders.register(this.#view, this.#unmap);
  }
}
