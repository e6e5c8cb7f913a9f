import { cFunction, checked, system } from './libc.js';

const pipe = cFunction('int pipe2(void *fds, int flags)');

export function openPipe(): readonly [reading: number, writing: number] {
  const fds = new Int32Array(2);
  checked('pipe2', pipe(fds, system.constants.O_CLOEXEC));
  return [fds[0] ?? -1, fds[1] ?? -1];
}
