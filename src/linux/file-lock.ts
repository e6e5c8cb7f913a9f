import { closeSync, constants, openSync } from 'node:fs';
import { cFunction, system, unlessBlocked } from './libc.js';

const flock = cFunction('int flock(int fd, int operation)');

/** Locks a file against every other holder, in any process. The lock ends with ours. Gives nothing if it is taken. */
export function tryLock(path: string): Disposable | undefined {
  const fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  let locked = false;
  try {
    locked = unlessBlocked('flock', flock(fd, system.constants.LOCK_EX | system.constants.LOCK_NB)) !== undefined;
  } finally {
    if (!locked) closeSync(fd);
  }
  return locked ? { [Symbol.dispose]: () => closeSync(fd) } : undefined;
}
