import type { IpaFrame, IpaSetup } from '../module.js';

/** The descriptors that an isolated process starts with. The code comes first: see native/sandbox/sandbox.c. */
export const isolatedFds = { code: 0, socket: 3, statistics: 4 } as const;

export type Call = { readonly configure: IpaSetup } | { readonly process: IpaFrame };
export type Answer = { readonly result: unknown } | { readonly error: string };

/** A message is JSON, in packets that each start with whether more follow. */
export const maxPacketSize = 64 * 1024;

export function packetsOf(message: Call | Answer): Buffer[] {
  const bytes = Buffer.from(`0${JSON.stringify(message)}`);
  if (bytes.length <= maxPacketSize) return [bytes];
  const packets: Buffer[] = [];
  for (let at = 1; at < bytes.length; at += maxPacketSize - 1) {
    const end = at + maxPacketSize - 1;
    packets.push(Buffer.concat([Buffer.from(end < bytes.length ? '1' : '0'), bytes.subarray(at, end)]));
  }
  return packets;
}

/** Joins packets into messages. */
export class Assembler {
  readonly #maxBytes: number;
  #parts: Buffer[] = [];

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Gives the message once it is whole. Throws for one that is too long, or not JSON. */
  add(packet: Buffer): unknown {
    const isLast = packet[0] === '0'.charCodeAt(0);
    if (isLast && this.#parts.length === 0) return JSON.parse(packet.toString('utf8', 1));
    if (this.#parts.push(Buffer.from(packet.subarray(1))) * maxPacketSize > this.#maxBytes)
      throw new Error('the message is too long');
    return isLast ? JSON.parse(Buffer.concat(this.#parts.splice(0)).toString()) : undefined;
  }
}
