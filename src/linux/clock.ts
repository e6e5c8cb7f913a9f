import { FdWatcher } from './fd-watcher.js';
import { cFunction, checked, system, unlessBlocked } from './libc.js';
import { adoptFd, closeFd } from './thread-exit.js';

/** CLOCK_MONOTONIC in nanoseconds, the clock that V4L2 stamps frames with. */
export function monotonicNow(): number {
  const time = process.hrtime();
  return time[0] * 1e9 + time[1];
}

/** The date and time of a moment on CLOCK_MONOTONIC. */
export function wallTime(timestamp: number): Date {
  return new Date(Date.now() - (monotonicNow() - timestamp) / 1e6);
}

const timerCreate = cFunction('int timerfd_create(int clock, int flags)');
const timerSet = cFunction('int timerfd_settime(int fd, int flags, void *value, void *old)');
const read = cFunction('long read(int fd, void *data, size_t length)');

/** A timer with the kernel's precision and no drift. Node's own count whole milliseconds. */
export class Ticker {
  readonly #fd: number;
  readonly #watcher: FdWatcher;

  /** Ticks that pass while the process is busy make one call. */
  constructor(onTick: () => void) {
    const { CLOCK_MONOTONIC, O_CLOEXEC, O_NONBLOCK } = system.constants;
    this.#fd = adoptFd(checked('timerfd_create', timerCreate(CLOCK_MONOTONIC, O_CLOEXEC | O_NONBLOCK)));
    const count = Buffer.alloc(8);
    this.#watcher = new FdWatcher(this.#fd, () => {
      if (unlessBlocked('read', read(this.#fd, count, 8))) onTick();
    }).start();
  }

  /** Ticks at the monotonic time `first`, then every `interval` nanoseconds. Either can be 0, for never. */
  schedule(first: number, interval = 0): void {
    const times = [interval, first].map((time) => {
      const whole = Math.round(time);
      const fields = { tv_sec: Math.floor(whole / 1e9), tv_nsec: whole % 1e9 };
      return system.struct('__kernel_old_timespec').assign(fields).bytes;
    });
    checked('timerfd_settime', timerSet(this.#fd, system.constants.TIMER_ABSTIME, Buffer.concat(times), null));
  }

  close(): void {
    this.#watcher.close();
    closeFd(this.#fd);
  }
}
