import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { listed, messageOf, quoted } from '../files/text.js';
import { errorCode } from '../linux/libc.js';

export const standardOutput = '-';

/** A file's name does not say what to write. */
export class FileKindError extends RangeError {
  override readonly name = 'FileKindError';
}

export function kindOf<Kind extends string>(path: string, kinds: Readonly<Record<string, Kind>>): Kind {
  const kind = kinds[extname(path).toLowerCase()];
  if (!kind)
    throw new FileKindError(`The file's name must end in ${listed(Object.keys(kinds), 'or')}; got ${quoted(path)}.`);
  return kind;
}

export function explainOutput(path: string, error: unknown): Error {
  const reasons: Readonly<Record<string, string>> = {
    EEXIST: 'exists already. Choose another name, or add --force',
    ENOENT: 'cannot be written: its folder does not exist',
    EACCES: 'cannot be written: this user may not',
    EISDIR: 'is a folder',
    ENOSPC: 'cannot be written: the disk is full',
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
    throw explainOutput(path, error);
  }
}

export function createOutput(path: string, force = false): number {
  try {
    return openSync(path, force ? 'w' : 'wx');
  } catch (error) {
    throw explainOutput(path, error);
  }
}

export function writeOutput(path: string, content: string | Uint8Array, force = false): void {
  const fd = createOutput(path, force);
  try {
    writeFileSync(fd, content);
  } catch (error) {
    // Half a picture would pass for a whole one.
    if (fstatSync(fd).isFile()) rmSync(path, { force: true });
    throw explainOutput(path, error);
  } finally {
    closeSync(fd);
  }
}

/** Names for a series of files. The number takes the place of a `%04d` in the name, or else goes before the ending. */
export class NumberedFiles {
  readonly #folder: string;
  readonly #before: string;
  readonly #after: string;
  readonly #digits: number;

  constructor(path: string) {
    const ending = extname(path);
    const [, before, digits = '4', after = ending] = /^(.*)%0?(\d?)d(.*)$/s.exec(basename(path)) ?? [];
    this.#folder = dirname(path);
    this.#before = before ?? `${basename(path, ending)}-`;
    this.#after = after;
    this.#digits = Number(digits);
  }

  /** They count from 0. */
  at(index: number): string {
    return join(this.#folder, this.#before + String(index).padStart(this.#digits, '0') + this.#after);
  }

  /** Fails now if any of the first `count` could not be written, rather than hours into the series. */
  check(count: number, force = false): void {
    checkOutput(this.at(0), force);
    for (const name of readdirSync(this.#folder)) {
      const index = Number(name.slice(this.#before.length, name.length - this.#after.length));
      if (index >= 0 && index < count && basename(this.at(index)) === name) checkOutput(this.at(index), force);
    }
  }
}
