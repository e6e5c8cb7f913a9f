import { closeSync, constants, fstatSync, openSync, readFileSync } from 'node:fs';
import { errorCode } from '../linux/libc.js';
import { messageOf } from './text.js';

const reasons: Readonly<Record<string, string>> = {
  ENOENT: 'it does not exist',
  ENOTDIR: 'it does not exist',
  EACCES: 'this user may not read it',
  ENAMETOOLONG: 'its name is too long',
  ELOOP: 'it is a loop of links',
};

/** Opens a file for reading, and gives its size. An error's message is a clause, such as "it does not exist". */
export function openRegularFile(path: string): { fd: number; size: number } {
  let fd: number;
  try {
    // Opening a FIFO would otherwise wait for a writer.
    fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    throw new Error(reasons[errorCode(error) ?? ''] ?? messageOf(error), { cause: error });
  }
  const stats = fstatSync(fd);
  if (stats.isFile()) return { fd, size: stats.size };
  closeSync(fd);
  throw new Error(stats.isDirectory() ? 'it is a folder' : 'it is not an ordinary file');
}

export function readLimitedFile(path: string, maxBytes: number): Buffer {
  const { fd, size } = openRegularFile(path);
  try {
    if (size > maxBytes) throw new Error(`it has ${size} bytes, and the limit is ${maxBytes / 1024} KiB`);
    return readFileSync(fd);
  } finally {
    closeSync(fd);
  }
}
