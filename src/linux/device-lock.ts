import { constants } from 'node:os';
import { tryLock, tryShare } from './file-lock.js';
import { SystemError } from './libc.js';

/** Claims a device node against every other tscamera process, or fails as a busy driver would. */
export function lockDevice(node: string): Disposable {
  const lock = tryLock(node);
  if (!lock) throw new SystemError('flock', constants.errno.EBUSY);
  return lock;
}

/** Claims a media device against libcamera, which locks a whole graph. Our own processes may each use a sensor of it. */
export function lockGraph(mediaNode: string): Disposable {
  const lock = tryShare(mediaNode);
  if (!lock) throw new SystemError('lockf', constants.errno.EBUSY);
  return lock;
}
