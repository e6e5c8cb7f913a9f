import { closeSync } from 'node:fs';
import { FrameBuffer, type Stream, type StreamRole } from '../index.js';
import { type Alternative, readAlternatives } from './caps/alternative.js';
import { type Allocation, matchesLayout } from './pad-output.js';
import type { Incoming } from './protocol.js';

export interface Peer {
  readonly serial: number;
  readonly linked: boolean;
  readonly feedsJpeg: boolean;
  readonly asked: readonly Alternative[];
  readonly accepted: readonly Alternative[];
}

/** More than any pool needs to offer. */
const maxPoolBuffers = 64;

/** What the shell has told us of one source pad and of what follows it. */
export class PadState {
  readonly id: number;
  /** Absent where the user has set none, and the caps decide. */
  readonly role: StreamRole | undefined;
  readonly onDemand: boolean;
  active = true;
  peer: Peer | undefined;
  /** Downstream's answer for the caps that were last sent. */
  allocation: Allocation | undefined;
  /** Counts changes of caps, so that an answer for older ones is known. */
  generation = 0;
  #caps: string | undefined;
  #pool: { readonly fd: number; readonly planes: readonly number[] }[] = [];

  constructor(id: number, role: StreamRole | undefined, onDemand: boolean) {
    this.id = id;
    this.role = role;
    this.onDemand = onDemand;
  }

  setPeer({ serial, linked, feedsJpeg, asked, accepted }: Incoming<'peer'>): void {
    this.peer = { serial, linked, feedsJpeg, asked: readAlternatives(asked), accepted: readAlternatives(accepted) };
    this.active = true;
  }

  /** Stops the caps that are in use from being preferred. */
  reconsider(): void {
    this.peer &&= { ...this.peer, accepted: this.peer.accepted.filter(({ rank }) => rank > 0) };
  }

  /** True if they are new, and downstream has to answer for them. */
  setCaps(caps: string): boolean {
    if (caps === this.#caps) return false;
    this.#caps = caps;
    this.generation++;
    this.allocation = undefined;
    this.dropPool();
    return true;
  }

  /** Takes the descriptor over. */
  addPoolBuffer({ generation, planes }: Incoming<'poolBuffer'>, fd: number): void {
    if (generation === this.generation && this.#pool.length < maxPoolBuffers) this.#pool.push({ fd, planes });
    else closeSync(fd);
  }

  /** Downstream's own buffers, if there are enough and the camera can fill them as they are. */
  importPool(stream: Stream, leastCount: number): FrameBuffer[] | undefined {
    if (this.#pool.length < leastCount || !this.#pool.every(({ planes }) => matchesLayout(stream, planes)))
      return undefined;
    const buffers: FrameBuffer[] = [];
    try {
      for (const { fd } of this.#pool) {
        buffers.push(FrameBuffer.import(stream.layout.planes.map(({ offset, length }) => ({ fd, offset, length }))));
      }
      return buffers;
    } catch {
      for (const buffer of buffers) buffer.close();
      return undefined;
    }
  }

  dropPool(): void {
    for (const { fd } of this.#pool.splice(0)) closeSync(fd);
  }
}
