// A worker thread can be terminated at any moment, and runs no JavaScript then. What it took from C must still be freed.
import { isMainThread } from 'node:worker_threads';
import { addon } from './addon.js';
import { cFunction } from './libc.js';

export const cLibrary = '';
const close = cFunction('int close(int fd)');
const descriptors = new Map<number, () => void>();

/** Has a library's function called if this thread ends. Gives what cancels that. */
export function atThreadExit(library: string, name: string, first: bigint | number, second = 0): () => void {
  if (isMainThread) return () => {};
  let handle: object | undefined = addon.atExit(library, name, BigInt(first), BigInt(second));
  return () => {
    if (handle) addon.cancel(handle);
    handle = undefined;
  };
}

/** For a descriptor that C made. Node looks after those of `fs.open` itself. */
export function adoptFd(fd: number): number {
  if (!isMainThread && !descriptors.has(fd)) descriptors.set(fd, atThreadExit(cLibrary, 'close', fd));
  return fd;
}

/** For the same. In a worker, `closeSync` warns of each descriptor that Node did not open. */
export function closeFd(fd: number): void {
  descriptors.get(fd)?.();
  descriptors.delete(fd);
  close(fd);
}
