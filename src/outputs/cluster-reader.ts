const [segment, cluster, clusterTime] = [0x18538067, 0x1f43b675, 0xe7];

/** A part of a Matroska stream. The one that opens a cluster has its time, in seconds. */
export interface Piece {
  readonly bytes: Buffer;
  readonly opensAt?: number;
}

/** Cuts the live stream of our own muxer at its clusters, each of which starts with a key frame. */
export class ClusterReader {
  /** All that comes before the first cluster. */
  readonly header: Buffer[] = [];
  #unread: Buffer = Buffer.alloc(0);
  /** The start of a cluster whose time is yet to come. */
  #opening: Buffer | undefined;
  #isPastHeader = false;

  *read(chunk: Buffer): Generator<Piece> {
    this.#unread = Buffer.concat([this.#unread, chunk]);
    for (let element = this.#next(); element; element = this.#next()) {
      const { id, bytes, body } = element;
      this.#isPastHeader ||= id === cluster;
      if (!this.#isPastHeader) this.header.push(bytes);
      else if (id === cluster) this.#opening = bytes;
      else if (id === clusterTime && this.#opening)
        yield { bytes: Buffer.concat([this.#opening, bytes]), opensAt: body.readUIntBE(0, body.length) / 1000 };
      else yield { bytes };
    }
  }

  /** An element is an id and a size, each as long as its first byte has leading zeros, plus one. */
  #next(): { id: number; bytes: Buffer; body: Buffer } | undefined {
    const unread = this.#unread;
    const lengthAt = (at: number): number => Math.clz32(unread[at] ?? 0) - 23;
    const idLength = lengthAt(0);
    const start = idLength + lengthAt(idLength);
    if (unread.length < start) return undefined;
    const id = unread.readUIntBE(0, idLength);
    const [first = 0, ...rest] = unread.subarray(idLength, start);
    // In a live stream these two have no size, and what they hold just follows.
    const size =
      id === segment || id === cluster
        ? 0
        : rest.reduce((sum, byte) => sum * 256 + byte, first & (0xff >> (start - idLength)));
    if (unread.length < start + size) return undefined;
    this.#unread = unread.subarray(start + size);
    // A copy, or each piece that is kept would hold on to its whole chunk.
    const bytes = Buffer.from(unread.subarray(0, start + size));
    return { id, bytes, body: bytes.subarray(start) };
  }
}
