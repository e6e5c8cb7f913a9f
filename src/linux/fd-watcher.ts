import { addon } from './addon.js';
import { cFunction, checked, system } from './libc.js';
import { adoptFd, closeFd } from './thread-exit.js';

/** UV_READABLE and UV_WRITABLE. */
const interests = { none: 0, read: 1, 'read-write': 3 };

/** Calls back from the event loop while a file descriptor is ready. Close it before the descriptor. */
export class FdWatcher {
  readonly #fd: number;
  readonly #onReady: (failed: boolean) => void;
  #handle: object | undefined;
  #interest: keyof typeof interests = 'none';

  /** After a call with `failed`, the watcher is stopped. */
  constructor(fd: number, onReady: (failed: boolean) => void) {
    this.#fd = fd;
    this.#onReady = onReady;
  }

  start(interest: 'read' | 'read-write' = 'read'): this {
    this.#wait(interest);
    return this;
  }

  stop(): void {
    this.#wait('none');
  }

  close(): void {
    this.#interest = 'none';
    if (this.#handle) addon.close(this.#handle);
    this.#handle = undefined;
  }

  #wait(interest: keyof typeof interests): void {
    if (this.#interest === interest) return;
    this.#handle ??= addon.open(this.#fd, (failed) => {
      if (failed) this.stop();
      this.#onReady(failed);
    });
    addon.wait(this.#handle, interests[interest]);
    this.#interest = interest;
  }
}

const epollCreate = cFunction('int epoll_create1(int flags)');
const epollControl = cFunction('int epoll_ctl(int epoll, int operation, int fd, void *event)');

/** Watches for POLLPRI alone: an epoll descriptor that waits for it turns readable. */
export function watchPriority(fd: number, onReady: () => void): Disposable {
  const { O_CLOEXEC, EPOLL_CTL_ADD, EPOLLPRI } = system.constants;
  const epoll = adoptFd(checked('epoll_create1', epollCreate(O_CLOEXEC)));
  try {
    const event = system.struct('epoll_event').set('events', EPOLLPRI);
    checked('epoll_ctl', epollControl(epoll, EPOLL_CTL_ADD, fd, event.bytes));
  } catch (error) {
    closeFd(epoll);
    throw error;
  }
  const watcher = new FdWatcher(epoll, onReady).start();
  return {
    [Symbol.dispose]: () => {
      watcher.close();
      closeFd(epoll);
    },
  };
}
