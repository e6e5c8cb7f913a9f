import { accessSync, constants, lstatSync, openSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { errorCode } from '../linux/libc.js';
import { listed, messageOf, quoted } from '../files/text.js';
import { UsageError } from './command.js';

export function kindOf<Kind extends string>(path: string, kinds: Readonly<Record<string, Kind>>): Kind {
  const kind = kinds[extname(path).toLowerCase()];
  if (!kind)
    throw new UsageError(`The file's name must end in ${listed(Object.keys(kinds), 'or')}; got ${quoted(path)}.`);
  return kind;
}

function explain(path: string, error: unknown): Error {
  const reasons: Readonly<Record<string, string>> = {
    EEXIST: 'exists already. Choose another name, or add --force',
    ENOENT: 'cannot be written: its folder does not exist',
    EACCES: 'cannot be written: this user may not',
    EISDIR: 'is a folder',
  };
  return new Error(`${quoted(path)} ${reasons[errorCode(error) ?? ''] ?? `cannot be written: ${messageOf(error)}`}.`);
}

/** Fails now, before the camera is started, if `createOutput` would. */
export function checkOutput(path: string, force = false): void {
  try {
    accessSync(dirname(path), constants.W_OK);
    const existing = lstatSync(path, { throwIfNoEntry: false });
    if (existing && (!force || existing.isDirectory()))
      throw Object.assign(new Error(), { code: existing.isDirectory() ? 'EISDIR' : 'EEXIST' });
  } catch (error) {
    throw explain(path, error);
  }
}

export function createOutput(path: string, force = false): number {
  try {
    return openSync(path, force ? 'w' : 'wx');
  } catch (error) {
    throw explain(path, error);
  }
}
