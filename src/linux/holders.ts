import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

export interface Holder {
  readonly pid: number;
  readonly name: string;
}

/** Processes end at any moment, and another user's cannot be looked into. */
function orElse<T>(fallback: T, look: () => T): T {
  try {
    return look();
  } catch {
    return fallback;
  }
}

const read = (pid: number | string, file: string): string =>
  orElse('', () => readFileSync(`/proc/${pid}/${file}`, 'utf8'));

/** The element's process works for the program that started it. */
function programOf(pid: number): Holder {
  const parent = read(pid, 'cmdline').includes('/dist/element/main.cjs')
    ? /^PPid:\s*(\d+)/m.exec(read(pid, 'status'))?.[1]
    : undefined;
  return { pid: Number(parent ?? pid), name: read(parent ?? pid, 'comm').trim() };
}

/** The other programs that have any of these files open, as far as this user may see. */
export function holdersOf(paths: readonly string[]): Holder[] {
  const holds = (pid: number): boolean =>
    orElse([], () => readdirSync(`/proc/${pid}/fd`)).some((fd) =>
      paths.includes(orElse('', () => readlinkSync(`/proc/${pid}/fd/${fd}`))),
    );
  return orElse([], () => readdirSync('/proc'))
    .map(Number)
    .filter((pid) => pid > 0 && pid !== process.pid && holds(pid))
    .map(programOf);
}
