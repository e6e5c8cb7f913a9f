import type { Turns } from '../files/one-at-a-time.js';
import { OutputFile } from '../files/output-file.js';
import { messageOf, quoted, sentence } from '../files/text.js';
import { decoderConfiguration, lengthPrefixed } from '../formats/h264.js';
import { containers, type VideoKind } from './containers.js';
import { type Packet, trackCaps, type VideoTrack } from './packet.js';
import { fileSink, firstInstalled, NoSpaceError, Pipeline, source } from './pipeline.js';

const measureMilliseconds = 250;

export interface MediaFileOptions {
  /** A path, or a pipe's descriptor, which stays the caller's. */
  readonly target: string | number;
  readonly force?: boolean;
  /** Shared by a recording's files. A stalled disk would otherwise take all of Node's pool, which the camera needs too. */
  readonly inTurn: Turns;
  readonly isFirst: boolean;
  readonly kind: VideoKind;
  readonly video: VideoTrack;
  /** Given if the file has sound. */
  readonly soundCaps?: string;
}

/** One file of a recording. Nothing here waits for the disk on the event loop. */
export class MediaFile {
  /** Settles when the file is closed, after `end` or a failure. */
  readonly done: Promise<void>;
  /** As last measured. */
  bytes = 0;
  readonly #options: MediaFileOptions;
  readonly #first: Packet;
  #pipeline: Pipeline | undefined;
  /** What came while the file was being opened. */
  #early: Packet[] = [];
  #earlyBytes = 0;
  #wholeLength = 0;
  #isEnding = false;

  /** It begins with a key frame. */
  constructor(options: MediaFileOptions, first: Packet) {
    this.#options = options;
    this.#first = first;
    this.write(first);
    this.done = this.#run();
  }

  /** The bytes that wait for the disk. */
  get backlog(): number {
    return this.#earlyBytes + (this.#pipeline?.backlog('video') ?? 0);
  }

  write(packet: Packet): void {
    if (!this.#pipeline) {
      this.#early.push(packet);
      this.#earlyBytes += packet.data.length;
      return;
    }
    const timestamp = packet.timestamp - this.#first.timestamp;
    const isRewritten = !packet.isSound && containers[this.#options.kind].hasTrackHeaders;
    const data = isRewritten ? lengthPrefixed(packet.data) : packet.data;
    if (timestamp >= 0) this.#pipeline.pushPacket(packet.isSound ? 'audio' : 'video', { ...packet, data, timestamp });
  }

  end(): void {
    this.#isEnding = true;
    this.#pipeline?.end();
  }

  async #run(): Promise<void> {
    const { target, force, kind, inTurn } = this.#options;
    const { muxer } = containers[kind];
    if (muxer) await firstInstalled(muxer.element, { [muxer.element]: muxer.package });
    if (typeof target === 'number') return this.#mux(target, false);
    const file = await inTurn(() => OutputFile.create(target, force));
    let isMeasuring = false;
    const timer = setInterval(async () => {
      if (isMeasuring) return;
      isMeasuring = true;
      await inTurn(() => this.#measure(file)).catch(() => {});
      isMeasuring = false;
    }, measureMilliseconds);
    const failure = await this.#mux(file.handle.fd, file.isRegular).catch((error: unknown) => error);
    clearInterval(timer);
    await inTurn(() => this.#close(file, failure !== undefined));
    if (!failure) return;
    const cause = failure instanceof NoSpaceError ? 'No space left: the disk is full.' : sentence(messageOf(failure));
    const lost = this.#options.isFirst ? 'nothing was saved' : `the files before ${quoted(target)} are whole`;
    const kept = file.isKept ? `${quoted(target)} plays up to that point` : lost;
    throw new Error(`${cause} The recording has ended, and ${kept}.`, { cause: failure });
  }

  async #close(file: OutputFile, hasFailed: boolean): Promise<void> {
    try {
      // Players give up on a whole MP4 if it ends in the middle of a fragment's index.
      if (hasFailed && this.#wholeLength > 0) await file.handle.truncate(this.#wholeLength).catch(() => {});
      await this.#measure(file);
      if (!hasFailed) await file.keep();
    } finally {
      await file.close();
    }
  }

  /** A file is kept once it holds its first frame, which no container's header outweighs by this much. */
  async #measure(file: OutputFile): Promise<void> {
    this.bytes = (await file.handle.stat()).size;
    const header = containers[this.#options.kind].muxer ? 2048 : 0;
    if (this.bytes >= this.#first.data.length + header) await file.keep();
  }

  async #mux(fd: number, canSeek: boolean): Promise<void> {
    const { kind, soundCaps } = this.#options;
    const { muxer, hasTrackHeaders } = containers[kind];
    const sink = fileSink(fd);
    const track = (name: 'video' | 'audio'): string => `${source(name)} ! mux.${hasTrackHeaders ? `${name}_0` : ''}`;
    const description = muxer
      ? `${muxer.element} name=mux ${muxer.properties(canSeek)} ! ${sink} ${track('video')} ${soundCaps ? track('audio') : ''}`
      : `${source('video')} ! ${sink}`;
    try {
      await new Promise<void>((resolve, reject) => {
        Pipeline.open(description, { ended: (error) => (error ? reject(error) : resolve()) })
          .then((pipeline) => this.#begin(pipeline))
          .catch(reject);
      });
    } finally {
      this.#wholeLength = this.#pipeline?.wholeLength ?? 0;
      await this.#pipeline?.close();
    }
  }

  #begin(pipeline: Pipeline): void {
    this.#pipeline = pipeline;
    pipeline.setCaps('video', this.#videoCaps());
    if (this.#options.soundCaps) pipeline.setCaps('audio', this.#options.soundCaps);
    for (const packet of this.#early.splice(0)) this.write(packet);
    this.#earlyBytes = 0;
    if (this.#isEnding) pipeline.end();
  }

  #videoCaps(): string {
    const { kind, video } = this.#options;
    if (kind === 'mjpeg') return `image/jpeg,${trackCaps(video)}`;
    const form = containers[kind].hasTrackHeaders
      ? `avc,codec_data=(buffer)${decoderConfiguration(this.#first.data).toString('hex')}`
      : 'byte-stream';
    return `video/x-h264,alignment=au,${trackCaps(video)},stream-format=${form}`;
  }
}
