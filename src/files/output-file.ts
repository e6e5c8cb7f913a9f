import { accessSync, constants, lstatSync } from 'node:fs';
import { type FileHandle, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, extname } from 'node:path';
import { errorCode } from '../linux/libc.js';
import { listed, messageOf, quoted } from './text.js';

export const standardOutput = '-';

/** A file's name does not say what to write. */
export class FileNameError extends RangeError {
  override readonly name = 'FileNameError';
}

export function kindOf<Kind extends string>(path: string, kinds: Readonly<Record<string, Kind>>): Kind {
  const kind = kinds[extname(path).toLowerCase()];
  if (!kind)
    throw new FileNameError(`The file's name must end in ${listed(Object.keys(kinds), 'or')}; got ${quoted(path)}.`);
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
  const reason = reasons[errorCode(error) ?? ''] ?? `cannot be written: ${messageOf(error)}`;
  return new Error(`${quoted(path)} ${reason}.`, { cause: error });
}

/** Fails now, before the camera is started, if `OutputFile.create` would. */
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

/** A file that is being written. One that replaces another has a name of its own until it is kept. */
export class OutputFile {
  readonly handle: FileHandle;
  /** False for a pipe or a device. */
  readonly isRegular: boolean;
  readonly #written: string;
  readonly #replaced: string | undefined;
  #isKept = false;

  private constructor(handle: FileHandle, isRegular: boolean, written: string, replaced?: string) {
    this.handle = handle;
    this.isRegular = isRegular;
    this.#written = written;
    this.#replaced = replaced;
  }

  static async create(path: string, force = false): Promise<OutputFile> {
    try {
      const existing = force ? await stat(path).catch(() => undefined) : undefined;
      if (!existing?.isFile()) return new OutputFile(await open(path, force ? 'w' : 'wx'), !existing, path);
      const replaced = await realpath(path);
      const written = `${replaced}.${process.pid}.part`;
      return new OutputFile(await open(written, 'wx', existing.mode), true, written, replaced);
    } catch (error) {
      throw explainOutput(path, error);
    }
  }

  get isKept(): boolean {
    return this.#isKept;
  }

  /** Says that it has content, so that it takes the old file's place. */
  async keep(): Promise<void> {
    if (this.#replaced && !this.#isKept) await rename(this.#written, this.#replaced);
    this.#isKept = true;
  }

  /** Removes it unless it was kept. */
  async close(): Promise<void> {
    await this.handle.close();
    if (!this.#isKept && this.isRegular) await rm(this.#written, { force: true });
  }
}

/** Writes all or nothing, since half a picture would pass for a whole one. */
export async function writeOutput(path: string, content: string | Uint8Array, force = false): Promise<void> {
  const file = await OutputFile.create(path, force);
  try {
    await file.handle.writeFile(content);
    await file.keep();
  } catch (error) {
    throw explainOutput(path, error);
  } finally {
    await file.close();
  }
}
