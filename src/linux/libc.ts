import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import koffi from 'koffi';
import { Abi } from './struct.js';
import type { systemTable } from './system-table.js';

export const system = new Abi<typeof systemTable>('abi-system.json');

/** A failed system call, shaped like Node's own. */
export class SystemError extends Error {
  /** Such as `EBUSY`. */
  readonly code: string;
  /** The call, or the ioctl's request. */
  readonly syscall: string;

  constructor(call: string, number: number) {
    const [code, description] = getSystemErrorMap().get(-number) ?? [`E${number}`, `error ${number}`];
    super(`${call} failed: ${description} (${code})`);
    this.code = code;
    this.syscall = call;
  }
}

/** The code, such as `ENOENT`, of an error from Node or from a system call. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export type Argument = number | bigint | string | ArrayBufferView | null;

const library = koffi.load(null);
const { errno } = koffi;
const { EAGAIN, EINTR } = constants.errno;

/** Declares a function of the C library. It is bound at first use, which keeps start-up short. */
export function cFunction<Result = number>(prototype: string): (...args: Argument[]) => Result {
  let bound: ((...args: Argument[]) => Result) | undefined;
  return (...args) => {
    bound ??= library.func(prototype);
    return bound(...args);
  };
}

/** Throws for the -1 with which a system call fails. Call it straight after, before anything can change errno. */
export function checked(call: string, result: number): number {
  if (result < 0) throw new SystemError(call, errno());
  return result;
}

/** Like `checked`, but gives nothing where a non-blocking call would have had to wait. */
export function unlessBlocked(call: string, result: number): number | undefined {
  return result < 0 && errno() === EAGAIN ? undefined : checked(call, result);
}

export const fcntl = cFunction('int fcntl(int fd, int command, long argument)');

const ioctlFunction = library.func('int ioctl(int fd, unsigned long request, void *argument)');

/** Returns the call's own result, with errno set if that is negative. */
export function ioctl(fd: number, request: number, argument: ArrayBufferView): number {
  for (;;) {
    const result: number = ioctlFunction(fd, request, argument);
    if (result >= 0 || errno() !== EINTR) return result;
  }
}

/** For requests that wait for hardware: runs on the thread pool, and rejects with a `SystemError`. */
export function slowIoctl(name: string, fd: number, request: number, argument: ArrayBufferView): Promise<void> {
  return new Promise((resolve, reject) => {
    ioctlFunction.async(fd, request, argument, (error: Error | null, result: number) => {
      const reason = errno();
      if (error) reject(error);
      else if (result >= 0) resolve();
      else if (reason === EINTR) resolve(slowIoctl(name, fd, request, argument));
      else reject(new SystemError(name, reason));
    });
  });
}
