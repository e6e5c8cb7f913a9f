import { closeSync, constants, openSync } from 'node:fs';
import { cFunction, system, unlessBlocked } from './libc.js';

const flock = cFunction('int flock(int fd, int operation)');
const recordLock = cFunction('int fcntl64(int fd, int command, void *lock)');
const c = system.constants;

/** The lock ends with its descriptor, and so with our process. */
function hold(path: string, lock: (fd: number) => boolean): Disposable | undefined {
  const fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  let locked = false;
  try {
    locked = lock(fd);
  } finally {
    if (!locked) closeSync(fd);
  }
  return locked ? { [Symbol.dispose]: () => closeSync(fd) } : undefined;
}

/** Locks a file against every other holder, in any process, until it is closed. False if it is taken. */
export function lockOpenFile(fd: number): boolean {
  return unlessBlocked('flock', flock(fd, c.LOCK_EX | c.LOCK_NB)) !== undefined;
}

/** The same for a path. Gives nothing if it is taken. */
export function tryLock(path: string): Disposable | undefined {
  return hold(path, lockOpenFile);
}

/** Locks a file against `lockf`, but not against other callers of this. Gives nothing if it is taken. */
export function tryShare(path: string): Disposable | undefined {
  const wholeFile = system.struct('flock64').set('l_type', c.F_RDLCK);
  return hold(path, (fd) => unlessBlocked('fcntl', recordLock(fd, c.F_OFD_SETLK, wholeFile.bytes)) !== undefined);
}
