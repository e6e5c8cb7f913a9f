import { cFunction, system } from './libc.js';

const prctl = cFunction('int prctl(int option, unsigned long, unsigned long, unsigned long, unsigned long)');

/** Has the kernel kill us when the thread that started us ends. Unlike a closed socket, it works on a frozen process. */
export function dieWithParent(): void {
  prctl(system.constants.PR_SET_PDEATHSIG, system.constants.SIGKILL, 0, 0, 0);
}
