import { accessSync, closeSync, constants, ftruncateSync, openSync, writeSync } from 'node:fs';
import { cFunction, checked, fcntl, ioctl, system } from './libc.js';
import { Mapping } from './mapping.js';
import { adoptFd, closeFd } from './thread-exit.js';

const memfdCreate = cFunction('int memfd_create(const char *name, unsigned int flags)');
const fstatfs = cFunction('int fstatfs64(int fd, void *result)');
const lseek = cFunction<number | bigint>('int64_t lseek64(int fd, int64_t offset, int whence)');
const pageSize = cFunction('int getpagesize()');
const c = system.constants;
const [seekSet, seekEnd] = [0, 2];

const udmabuf = '/dev/udmabuf';
const dmabufAllocators = ['/dev/dma_heap/system', udmabuf];
/** Raspberry Pi OS's name for the heap that suits its receiver, then the names that kernels give the default CMA area. */
const contiguousHeaps = ['vidbuf_cached', 'linux,cma', 'default_cma_region', 'reserved'].map(
  (name) => `/dev/dma_heap/${name}`,
);

function isReadable(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

/** A heap of cached memory that a camera receiver can write to. */
export function findContiguousHeap(): string | undefined {
  return contiguousHeaps.find(isReadable);
}

/** Whether `SharedMemory.allocateDmabuf` has a device to ask. */
export function canAllocateDmabuf(): boolean {
  return dmabufAllocators.some(isReadable);
}

/** Memory behind a file descriptor, a memfd or a dmabuf, that other processes and devices can share. */
export class SharedMemory {
  readonly fd: number;
  readonly size: number;
  readonly isDmabuf: boolean;
  #mapping: Mapping | undefined;
  #closed = false;

  /** Takes the descriptor over. */
  constructor(fd: number) {
    this.fd = adoptFd(fd);
    const filesystem = system.struct('statfs64');
    this.isDmabuf = fstatfs(fd, filesystem.bytes) === 0 && filesystem.get('f_type') === c.DMA_BUF_MAGIC;
    // Seeking is the one way to learn a dmabuf's size on every kernel.
    this.size = Math.max(0, Number(lseek(fd, 0, seekEnd)));
    lseek(fd, 0, seekSet);
  }

  /** Leaves the descriptor to its owner. */
  static duplicate(fd: number): SharedMemory {
    return new SharedMemory(checked('dup', fcntl(fd, c.F_DUPFD_CLOEXEC, 3)));
  }

  static allocate(size: number): SharedMemory {
    const fd = checked('memfd_create', memfdCreate('tscamera', c.MFD_CLOEXEC | c.MFD_ALLOW_SEALING));
    try {
      ftruncateSync(fd, Math.ceil(size / pageSize()) * pageSize());
      // Whoever we share it with could otherwise shrink it under our mapping.
      checked('F_ADD_SEALS', fcntl(fd, c.F_ADD_SEALS, c.F_SEAL_SHRINK | c.F_SEAL_GROW));
    } catch (error) {
      closeFd(fd);
      throw error;
    }
    return new SharedMemory(fd);
  }

  static allocateDmabuf(size: number, path = dmabufAllocators.find(isReadable) ?? udmabuf): SharedMemory {
    const allocator = openSync(path, 'r');
    let pages: SharedMemory | undefined;
    try {
      if (path !== udmabuf) {
        const request = system.struct('dma_heap_allocation_data');
        request.assign({ len: size, fd_flags: c.O_RDWR | c.O_CLOEXEC });
        checked('DMA_HEAP_IOCTL_ALLOC', ioctl(allocator, c.DMA_HEAP_IOCTL_ALLOC, request.bytes));
        return new SharedMemory(request.get('fd'));
      }
      pages = SharedMemory.allocate(size);
      const request = system.struct('udmabuf_create');
      request.assign({ memfd: pages.fd, flags: c.UDMABUF_FLAGS_CLOEXEC, size: pages.size });
      return new SharedMemory(checked('UDMABUF_CREATE', ioctl(allocator, c.UDMABUF_CREATE, request.bytes)));
    } finally {
      pages?.close();
      closeSync(allocator);
    }
  }

  /** Made at first use and kept: mapping anew for each frame costs more than developing it. */
  get mapping(): Mapping {
    if (this.#closed) throw new Error('This memory has been freed.');
    this.#mapping ??= new Mapping(this.fd, this.size);
    return this.#mapping;
  }

  /** Brackets access by the CPU, so that its caches agree with devices. */
  sync(phase: 'start' | 'end', access: 'read' | 'write'): void {
    if (!this.isDmabuf || this.#closed) return;
    const flags =
      (phase === 'start' ? c.DMA_BUF_SYNC_START : c.DMA_BUF_SYNC_END) |
      (access === 'read' ? c.DMA_BUF_SYNC_READ : c.DMA_BUF_SYNC_RW);
    const request = system.struct('dma_buf_sync').set('flags', flags);
    checked('DMA_BUF_IOCTL_SYNC', ioctl(this.fd, c.DMA_BUF_IOCTL_SYNC, request.bytes));
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#mapping?.close();
    closeFd(this.fd);
  }
}

/** A descriptor whose content nobody can change, at offset 0. */
export function sealedCopy(bytes: Uint8Array): number {
  const fd = checked('memfd_create', memfdCreate('tscamera-sealed', c.MFD_CLOEXEC | c.MFD_ALLOW_SEALING));
  try {
    for (let at = 0; at < bytes.length; ) at += writeSync(fd, bytes, at, bytes.length - at, at);
    checked('F_ADD_SEALS', fcntl(fd, c.F_ADD_SEALS, c.F_SEAL_SHRINK | c.F_SEAL_GROW | c.F_SEAL_WRITE));
    return fd;
  } catch (error) {
    closeFd(fd);
    throw error;
  }
}
