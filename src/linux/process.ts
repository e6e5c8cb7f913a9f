import { readdirSync, readFileSync } from 'node:fs';
import { cFunction, fcntl, system } from './libc.js';

const prctl = cFunction('int prctl(int option, unsigned long, unsigned long, unsigned long, unsigned long)');

/** Has the kernel kill us when the thread that started us ends. Unlike a closed socket, it works on a frozen process. */
export function dieWithParent(): void {
  prctl(system.constants.PR_SET_PDEATHSIG, system.constants.SIGKILL, 0, 0, 0);
}

/** systemd signals every process of a unit. The host decides what that means, and may still have a file to finish. */
export function leaveSignalsToParent(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
}

/** In bytes; nothing if there is none. */
export function addressSpaceLimit(): number | undefined {
  try {
    return Number(/^Max address space +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1]) || undefined;
  } catch {
    return undefined;
  }
}

/** The descriptors above 2 that a child would inherit: those that some library opened without O_CLOEXEC. */
export function inheritableFds(): number[] {
  const { F_GETFD } = system.constants;
  return readdirSync('/proc/self/fd')
    .map(Number)
    .filter((fd) => fd > 2 && fcntl(fd, F_GETFD, 0) === 0);
}
