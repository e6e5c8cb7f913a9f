import { closeSync, constants, fstatSync, openSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Logger } from '../../files/log.js';
import { messageOf } from '../../files/text.js';
import { isSwitch } from './switches.js';

const log = new Logger('controls');
const maxBytes = 1024;

/** A replugged camera has a new node, and has forgotten its controls. */
function pathFor(node: string): string {
  const { rdev, ino } = statSync(node);
  return join(process.env.XDG_RUNTIME_DIR || tmpdir(), `tscamera-${process.getuid?.()}-switches-${rdev}-${ino}`);
}

function readRecord(path: string): [number, number][] {
  let fd: number | undefined;
  try {
    // The folder may be one that anybody can write to.
    fd = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    const { uid, size } = fstatSync(fd);
    const lines = uid === process.getuid?.() && size < maxBytes ? readFileSync(fd, 'utf8') : '';
    return [...lines.matchAll(/^(\d+) (\d+)$/gm)].map(([, id, value]) => [Number(id), Number(value)]);
  } catch {
    return [];
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/**
 * Where the switches stood that we have set to manual. A webcam keeps its controls from one program to the next, so
 * this is also kept in a file: if we are killed, the camera's next user puts them back.
 */
export class SwitchRecord {
  readonly #path: string | undefined;
  readonly #positions: Map<number, number>;

  /** Without a node it lasts no longer than the process. */
  constructor(node?: string) {
    this.#path = node && pathFor(node);
    this.#positions = new Map(this.#path ? readRecord(this.#path).filter(([id]) => isSwitch(id)) : []);
  }

  get positions(): ReadonlyMap<number, number> {
    return this.#positions;
  }

  /** With no position, the switch is no longer ours to put back. */
  note(id: number, position?: number): void {
    if (this.#positions.get(id) === position) return;
    if (position === undefined) this.#positions.delete(id);
    else this.#positions.set(id, position);
    if (!this.#path) return;
    try {
      rmSync(this.#path, { force: true });
      const lines = [...this.#positions].map((entry) => `${entry.join(' ')}\n`).join('');
      if (lines) writeFileSync(this.#path, lines, { flag: 'wx', mode: 0o600 });
    } catch (error) {
      log.info(`The switches cannot be noted: ${messageOf(error)}`);
    }
  }
}
