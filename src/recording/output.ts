import type { Packet } from './packet.js';

/** Where a recorder's packets go: one file, or a server. It begins with a key frame. */
export interface Output {
  /** Settles when it is closed, after `end` or a failure. */
  readonly done: Promise<void>;
  /** Written, as last measured. */
  readonly bytes: number;
  /** The bytes that wait. */
  readonly backlog: number;
  /** Frames that it was given and could not deliver. */
  readonly lost: number;
  write(packet: Packet): void;
  end(): void;
}
