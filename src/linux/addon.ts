import { buildPath, notBuilt } from './package-paths.js';

/** native/addon/watch.c. */
interface Addon {
  open(fd: number, callback: (failed: boolean) => void): object;
  wait(handle: object, events: number): void;
  close(handle: object): void;
  atExit(library: string, name: string, first: bigint, second: bigint): object;
  cancel(handle: object): void;
}

function loadAddon(): Addon {
  const module = { exports: {} };
  try {
    process.dlopen(module, buildPath('native', 'watch.node'));
  } catch (error) {
    throw notBuilt(error);
  }
  return module.exports as Addon;
}

export const addon: Addon = loadAddon();
