import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { ClusterReader, type Piece } from './cluster-reader.js';
import { Launch } from './launch.js';
import type { RecordOptions } from './record-options.js';
import type { VideoFile, VideoKind } from './video-file.js';

/** The end of a launch line that a relay can read. Only a key frame starts a cluster. */
export const relayWords: readonly string[] =
  'matroskamux name=mux streamable=true min-cluster-duration=0 max-cluster-duration=0 ! fdsink fd=3 sync=false'.split(
    ' ',
  );

const maxPrerollBytes = 256 * 2 ** 20;
/** Beyond this, a slow disk holds up the encoder. */
const maxUnwrittenBytes = maxPrerollBytes + 16 * 2 ** 20;
/** Key frames come a little early as often as late. */
const cutTolerance = 0.05;

interface Group {
  readonly pieces: Piece[];
  /** By our clock, in seconds. */
  readonly arrival: number;
}

export interface RelayOptions extends Pick<RecordOptions, 'segment' | 'preroll' | 'audio'> {
  readonly kind: VideoKind;
  readonly muxer: readonly string[];
  readonly abandon?: AbortSignal;
  nextFile(): VideoFile;
}

/** Stands between the encoder and the files, to hold the stream back or to cut it. Each file gets a muxer of its own. */
export class Relay {
  readonly #options: RelayOptions;
  readonly #reader = new ClusterReader();
  /** Absent once the preroll has been started. */
  #held: Group[] | undefined;
  #heldBytes = 0;
  #writer: Launch | undefined;
  readonly #finishing = new Set<Promise<void>>();
  #failure: { readonly error: unknown } | undefined;
  #nextCut: number | undefined;

  constructor(options: RelayOptions) {
    this.#options = options;
    this.#held = options.preroll && [];
  }

  /** Writes what was held, and all that follows. */
  start(): void {
    this.#trim();
    const held = this.#held ?? [];
    this.#held = undefined;
    try {
      for (const piece of held.flatMap(({ pieces }) => pieces)) this.#write(piece);
    } catch (error) {
      this.#failure ??= { error };
    }
  }

  /** Resolves when the stream has ended and every file is finished. */
  async run(stream: Readable): Promise<void> {
    try {
      for await (const chunk of stream) {
        for (const piece of this.#reader.read(chunk)) this.#held ? this.#hold(this.#held, piece) : this.#write(piece);
        const writer = this.#writer;
        if (writer && writer.input.writableLength > maxUnwrittenBytes)
          await Promise.race([once(writer.input, 'drain'), writer.done]).catch(() => {});
        if (this.#failure) break;
      }
    } finally {
      this.#held = undefined;
      this.#writer?.input.end();
      await Promise.all(this.#finishing);
    }
    if (this.#failure) throw this.#failure.error;
  }

  #hold(held: Group[], piece: Piece): void {
    if (piece.opensAt !== undefined) held.push({ pieces: [], arrival: performance.now() / 1000 });
    held.at(-1)?.pieces.push(piece);
    this.#heldBytes += piece.bytes.length;
    this.#trim();
  }

  /** The oldest group goes when the rest reach back far enough. */
  #trim(): void {
    const [held = [], oldest] = [this.#held, performance.now() / 1000 - (this.#options.preroll?.seconds ?? 0)];
    while (held[1] && (held[1].arrival <= oldest || this.#heldBytes > maxPrerollBytes)) {
      for (const { bytes } of held.shift()?.pieces ?? []) this.#heldBytes -= bytes.length;
    }
  }

  #write({ bytes, opensAt }: Piece): void {
    const { segment = Number.POSITIVE_INFINITY } = this.#options;
    if (opensAt !== undefined && opensAt + cutTolerance >= (this.#nextCut ?? 0)) {
      const last = this.#nextCut ?? opensAt;
      // After an outage the pace starts anew.
      this.#nextCut = (opensAt < last + segment ? last : opensAt) + segment;
      this.#openNext();
    }
    this.#writer?.input.write(bytes);
  }

  #openNext(): void {
    const { kind, muxer, audio, abandon, nextFile } = this.#options;
    this.#writer?.input.end();
    const file = nextFile();
    const branch = (pad: string): string[] =>
      `parts.${pad} ! queue max-size-time=0 max-size-buffers=0 max-size-bytes=0 ! mux.${kind === 'h264' ? 'sink' : pad}`.split(
        ' ',
      );
    const words = [
      ...muxer,
      ...'fdsrc fd=0 ! matroskademux name=parts'.split(' '),
      ...branch('video_0'),
      ...(audio ? branch('audio_0') : []),
    ];
    this.#writer = new Launch(words, { output: file.fd, abandon });
    for (const bytes of this.#reader.header) this.#writer.input.write(bytes);
    const finishing: Promise<void> = file
      .finish(this.#writer.done, () => true)
      .catch((error: unknown) => {
        this.#failure ??= { error };
      })
      .finally(() => this.#finishing.delete(finishing));
    this.#finishing.add(finishing);
  }
}
