import { constants } from 'node:os';
import { tryLock } from './file-lock.js';
import { SystemError } from './libc.js';

/** Claims a device node against every other tscamera process, or fails as a busy driver would. */
export function lockDevice(node: string): Disposable {
  const lock = tryLock(node);
  if (!lock) throw new SystemError(`Locking ${node}`, constants.errno.EBUSY);
  return lock;
}
