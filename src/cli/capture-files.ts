import { closeSync, ftruncateSync, openSync, rmSync, writeFileSync } from 'node:fs';
import type { Metadata } from '../controls/control-table.js';
import { plainMetadata } from '../controls/plain-values.js';
import { explainOutput } from '../files/output-file.js';
import { printable } from '../files/text.js';
import type { ReplayPaths } from './replay-files.js';

/** The files of one capture. However it ends, they hold whole frames that replay, or are gone. */
export class CaptureFiles {
  count = 0;
  readonly #paths: ReplayPaths;
  readonly #made: string[] = [];
  /** The frames, then their lines of metadata, each with its length after the last whole frame. */
  readonly #logs: { readonly fd: number; length: number }[] = [];

  /** `descriptions` are written first, so that a disk which fills has already taken them. */
  constructor(paths: ReplayPaths, descriptions: readonly (readonly [path: string, text: string])[], force = false) {
    this.#paths = paths;
    const create = (path: string): number => {
      const fd = openSync(path, force ? 'w' : 'wx');
      this.#made.push(path);
      return fd;
    };
    try {
      for (const [path, text] of descriptions) {
        closeSync(create(path));
        writeFileSync(path, text);
      }
      for (const path of [paths.frames, paths.lines]) this.#logs.push({ fd: create(path), length: 0 });
    } catch (error) {
      this.close();
      throw explainOutput(paths.frames, error);
    }
  }

  add(planes: readonly Buffer[], sequence: number, metadata: Metadata): void {
    const line = Buffer.from(`${JSON.stringify({ frame: this.count, sequence, ...plainMetadata(metadata) })}\n`);
    const parts = [planes, [line]];
    try {
      for (const [index, { fd }] of this.#logs.entries())
        for (const part of parts[index] ?? []) writeFileSync(fd, part);
    } catch (error) {
      for (const { fd, length } of this.#logs) ftruncateSync(fd, length);
      const kept = `The ${this.count} frames so far replay with --camera ${printable(this.#paths.camera)}`;
      const { message } = explainOutput(this.#paths.frames, error);
      throw new Error(`${message} ${this.count > 0 ? kept : 'Nothing is saved.'}`, { cause: error });
    }
    for (const [index, log] of this.#logs.entries()) for (const part of parts[index] ?? []) log.length += part.length;
    this.count++;
  }

  close(): void {
    for (const { fd } of this.#logs.splice(0)) closeSync(fd);
    if (this.count === 0) for (const path of this.#made) rmSync(path, { force: true });
  }
}
