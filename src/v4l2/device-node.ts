import { closeSync, constants, openSync } from 'node:fs';
import { checked, errorCode, ioctl, SystemError, slowIoctl } from '../linux/libc.js';
import { Abi, type StructOf } from '../linux/struct.js';
import type { v4l2Table } from './v4l2-table.js';

export const v4l2 = new Abi<typeof v4l2Table>('abi-v4l2.json');

export type V4l2Struct<Name extends keyof typeof v4l2Table.structs> = StructOf<typeof v4l2Table, Name>;

type RequestName = Extract<keyof typeof v4l2.constants, `VIDIOC_${string}` | `MEDIA_IOC_${string}`>;
interface Argument {
  readonly bytes: Buffer;
}

/** What drivers answer to a request that they lack, or to an index past the end of a list. */
const refusals = ['EINVAL', 'ENOTTY', 'ENODATA', 'EAGAIN', 'ENOSYS'];

/** More entries than any driver lists; it ends the enumeration of a driver that never says no. */
const enumerationLimit = 1024;

/** An open video, subdevice or media node. */
export class DeviceNode {
  readonly path: string;
  #fd: number;
  readonly #slowCalls = new Set<Promise<void>>();

  constructor(path: string) {
    this.path = path;
    this.#fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  }

  /** Opens a node for the length of one job. */
  static using<T>(path: string, job: (node: DeviceNode) => T): T {
    const node = new DeviceNode(path);
    try {
      return job(node);
    } finally {
      node.close();
    }
  }

  get fd(): number {
    return this.#fd;
  }

  call<T extends Argument>(request: RequestName, argument: T): T {
    checked(request, ioctl(this.#fd, v4l2.constants[request], argument.bytes));
    return argument;
  }

  /** Gives nothing where the driver lacks the request or has nothing to give. Other failures throw. */
  ask<T extends Argument>(request: RequestName, argument: T): T | undefined {
    try {
      return this.call(request, argument);
    } catch (error) {
      if (error instanceof SystemError && refusals.includes(errorCode(error) ?? '')) return undefined;
      throw error;
    }
  }

  /** For requests that wait for the hardware, sometimes for a second. */
  async callSlowly<T extends Argument>(request: RequestName, argument: T): Promise<T> {
    const call = slowIoctl(request, this.#fd, v4l2.constants[request], argument.bytes);
    this.#slowCalls.add(call);
    await call.finally(() => this.#slowCalls.delete(call));
    return argument;
  }

  enumerate<T extends Argument>(request: RequestName, entryAt: (index: number) => T): T[] {
    const entries: T[] = [];
    while (entries.length < enumerationLimit) {
      const entry = this.ask(request, entryAt(entries.length));
      if (!entry) break;
      entries.push(entry);
    }
    return entries;
  }

  close(): void {
    const fd = this.#fd;
    this.#fd = -1;
    // A call that waits for a thread would otherwise go to whatever gets the number next.
    if (fd >= 0 && this.#slowCalls.size > 0) void Promise.allSettled(this.#slowCalls).then(() => closeSync(fd));
    else if (fd >= 0) closeSync(fd);
  }
}
