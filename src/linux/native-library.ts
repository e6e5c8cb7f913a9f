import koffi from 'koffi';
import type { Argument } from './libc.js';
import { buildPath, notBuilt } from './package-paths.js';
import { checkProcessor } from './processor.js';

export interface NativeFunction<Result> {
  (...args: Argument[]): Result;
  /** Runs on the thread pool. The caller keeps the arguments alive until it resolves. */
  offThread(...args: Argument[]): Promise<Result>;
}

type Library = ReturnType<typeof koffi.load>;
let library: Library | undefined;

function loadLibrary(): Library {
  if (!library) checkProcessor();
  try {
    library ??= koffi.load(buildPath('native', 'libtscamera-native.so'));
    return library;
  } catch (error) {
    throw notBuilt(error);
  }
}

/** Declares a function of native/. The library is loaded at first use, since a webcam needs none of it. */
export function nativeFunction<Result = void>(prototype: string): NativeFunction<Result> {
  let bound: ReturnType<Library['func']> | undefined;
  const bind = (): ReturnType<Library['func']> => {
    bound ??= loadLibrary().func(prototype);
    return bound;
  };
  const offThread = (...args: Argument[]): Promise<Result> =>
    new Promise((resolve, reject) => {
      bind().async(...args, (error: Error | null, result: Result) => (error ? reject(error) : resolve(result)));
    });
  return Object.assign((...args: Argument[]): Result => bind()(...args), { offThread });
}
