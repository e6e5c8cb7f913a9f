import koffi from 'koffi';
import type { Argument } from './libc.js';
import { buildPath, notBuilt } from './package-paths.js';
import { checkProcessor } from './processor.js';
import { atThreadExit } from './thread-exit.js';

export interface NativeFunction<Result> {
  (...args: Argument[]): Result;
  /** Runs on the thread pool. The caller keeps the arguments alive until it resolves. */
  offThread(...args: Argument[]): Promise<Result>;
}

type Library = ReturnType<typeof koffi.load>;

/** One of our libraries in native/. It is loaded at first use, since a webcam needs none of them. */
export class NativeLibrary {
  readonly #path: string;
  readonly #explain: (error: unknown) => Error;
  #library: Library | undefined;

  /** `explain` says what to do about a library that does not load. */
  constructor(file: string, explain: (error: unknown) => Error) {
    this.#path = buildPath('native', file);
    this.#explain = explain;
  }

  declare<Result = void>(prototype: string): NativeFunction<Result> {
    let bound: ReturnType<Library['func']> | undefined;
    const bind = (): ReturnType<Library['func']> => {
      bound ??= this.#load().func(prototype);
      return bound;
    };
    const offThread = (...args: Argument[]): Promise<Result> =>
      new Promise((resolve, reject) => {
        bind().async(...args, (error: Error | null, result: Result) => (error ? reject(error) : resolve(result)));
      });
    return Object.assign((...args: Argument[]): Result => bind()(...args), { offThread });
  }

  /** Has the named function free `object` if this thread ends. Gives what cancels that. */
  freeAtThreadExit(name: string, object: bigint): () => void {
    return atThreadExit(this.#path, name, object);
  }

  #load(): Library {
    if (!this.#library) checkProcessor();
    try {
      this.#library ??= koffi.load(this.#path);
      return this.#library;
    } catch (error) {
      throw this.#explain(error);
    }
  }
}

export const pixelLibrary = new NativeLibrary('libtscamera-native.so', notBuilt);

export function nativeFunction<Result = void>(prototype: string): NativeFunction<Result> {
  return pixelLibrary.declare(prototype);
}
