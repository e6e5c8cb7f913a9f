import { closeSync } from 'node:fs';
import koffi from 'koffi';
import { cFunction, checked, system } from './libc.js';

// koffi's declarations leave out the status that it passes first.
type Poll = (fd: number, options: object, callback: (status: number) => void) => PollHandle;
interface PollHandle {
  start(options: object, callback: (status: number) => void): void;
  stop(): void;
  close(): void;
}

/** Calls back from the event loop while a file descriptor is ready. Close it before the descriptor. */
export class FdWatcher {
  readonly #fd: number;
  readonly #onReady: (failed: boolean) => void;
  #handle: PollHandle | undefined;
  #interest: 'none' | 'read' | 'read-write' = 'none';

  /** After a call with `failed`, the watcher is stopped. */
  constructor(fd: number, onReady: (failed: boolean) => void) {
    this.#fd = fd;
    this.#onReady = onReady;
  }

  start(interest: 'read' | 'read-write' = 'read'): this {
    if (this.#interest === interest) return this;
    this.#interest = interest;
    const options = { readable: true, writable: interest === 'read-write' };
    if (this.#handle) this.#handle.start(options, this.#onPoll);
    else this.#handle = (koffi.node.poll as unknown as Poll)(this.#fd, options, this.#onPoll);
    return this;
  }

  stop(): void {
    if (this.#interest !== 'none') this.#handle?.stop();
    this.#interest = 'none';
  }

  close(): void {
    this.#interest = 'none';
    this.#handle?.close();
    this.#handle = undefined;
  }

  // koffi calls back outside Node's callback scope. Promises and ticks still run later in this turn of the loop, when
  // Node looks for immediates; but an exception would be lost.
  readonly #onPoll = (status: number): void => {
    try {
      if (status < 0) this.stop();
      this.#onReady(status < 0);
    } catch (error) {
      process.nextTick(() => {
        throw error;
      });
    }
  };
}

const epollCreate = cFunction('int epoll_create1(int flags)');
const epollControl = cFunction('int epoll_ctl(int epoll, int operation, int fd, void *event)');

/** Watches for POLLPRI, which koffi cannot: an epoll descriptor that waits for it turns readable. */
export function watchPriority(fd: number, onReady: () => void): Disposable {
  const { O_CLOEXEC, EPOLL_CTL_ADD, EPOLLPRI } = system.constants;
  const epoll = checked('epoll_create1', epollCreate(O_CLOEXEC));
  try {
    const event = system.struct('epoll_event').set('events', EPOLLPRI);
    checked('epoll_ctl', epollControl(epoll, EPOLL_CTL_ADD, fd, event.bytes));
  } catch (error) {
    closeSync(epoll);
    throw error;
  }
  const watcher = new FdWatcher(epoll, onReady).start();
  return {
    [Symbol.dispose]: () => {
      watcher.close();
      closeSync(epoll);
    },
  };
}
