import { FileNames } from '../files/file-names.js';
import { oneAtATime } from '../files/one-at-a-time.js';
import { containers, protocolOf, type VideoKind } from './containers.js';
import { MediaFile } from './media-file.js';
import type { Tracks } from './muxer.js';
import { NetworkStream } from './network-stream.js';
import type { Output } from './output.js';
import type { Packet } from './packet.js';
import { maxPrerollBytes } from './preroll.js';
import { type Keep, Retention } from './retention.js';

/** What may wait for a stalled disk: a full preroll, and ten seconds at 50 Mbit/s beside it. */
const maxBacklog = maxPrerollBytes + 64 * 2 ** 20;

/** Times are in seconds. */
export interface RecorderOptions {
  /** A path, a pattern, a URL, or a pipe's descriptor. */
  readonly target: string | number;
  readonly kind: VideoKind;
  readonly isSeries: boolean;
  readonly seconds?: number;
  readonly segment?: number;
  readonly keep?: Keep;
  readonly force?: boolean;
  /** For a server that is lost; -1 is for ever. */
  readonly reconnect: number;
}

/** What a recorder needs of whoever feeds it. */
export interface RecorderFeed {
  /** Asked for at each file's start. */
  tracks(): Tracks;
  wantKeyFrameAt(timestamp: number): void;
  warn(message: string): void;
  fileBegun(path: string): void;
  fileFinished(path: string): void;
  /** The recording has lasted as long as it was to. */
  lasted(): void;
  failed(error: unknown): void;
}

/** What is in the files. */
export interface Tally {
  frames: number;
  seconds: number;
  drops: number;
  bytes: number;
}

/** Takes packets in the order of their times, cuts them into files and counts them. */
export class Recorder {
  readonly #options: RecorderOptions;
  readonly #feed: RecorderFeed;
  readonly #names: FileNames | undefined;
  readonly #retention: Retention | undefined;
  readonly #inTurn = oneAtATime();
  #pruneTimer: NodeJS.Timeout | undefined;
  #file: { readonly output: Output; readonly start: number; end: number } | undefined;
  readonly #unclosed = new Set<Output>();
  /** Bytes and seconds are those of the files that are over. */
  readonly #tally: Tally = { frames: 0, seconds: 0, drops: 0, bytes: 0 };
  #nextCut = 0;
  #deadline: number | undefined;
  #awaitsKeyFrame = true;
  #hasWarned = false;
  #isOver = false;

  constructor(options: RecorderOptions, feed: RecorderFeed) {
    const { target, isSeries, keep, force } = options;
    this.#options = options;
    this.#feed = feed;
    this.#names =
      typeof target === 'string' && !protocolOf(target) ? new FileNames(target, isSeries, force) : undefined;
    this.#retention = keep && this.#names && new Retention(this.#names, keep, feed.warn);
    this.#prune();
  }

  get tally(): Tally {
    const tally = { ...this.#tally };
    if (this.#file) tally.seconds += (this.#file.end - this.#file.start) / 1e9;
    for (const output of this.#unclosed) count(tally, output);
    return tally;
  }

  /** When the recording is to end, once that is known. */
  get deadline(): number | undefined {
    return this.#deadline;
  }

  /** Its `seconds` count from here. Else they count from the first frame that is written. */
  startClock(timestamp: number): void {
    if (this.#options.seconds) this.#deadline ??= timestamp + this.#options.seconds * 1e9;
  }

  add(packet: Packet): void {
    if (this.#isOver) return;
    if (!packet.isSound) this.#addPicture(packet);
    else if (!this.#awaitsKeyFrame) this.#file?.output.write(packet);
  }

  /** The next key frame begins another file. */
  endClip(): void {
    this.#endFile();
    this.#nextCut = 0;
    this.#awaitsKeyFrame = true;
  }

  /** `lost` counts frames that were due after the last one. */
  async finish(lost = 0): Promise<void> {
    this.#isOver = true;
    if (this.#file) this.#tally.drops += lost;
    this.#endFile();
    await Promise.allSettled([...this.#unclosed].map(({ done }) => done));
    await this.#inTurn(async () => clearTimeout(this.#pruneTimer));
  }

  #addPicture(packet: Packet): void {
    const [middle, end] = [packet.timestamp + packet.duration / 2, packet.timestamp + packet.duration];
    if (this.#file) {
      const room = Math.round(((this.#deadline ?? Number.POSITIVE_INFINITY) - this.#file.end) / packet.duration);
      this.#tally.drops += Math.min(packet.lost, Math.max(room, 0));
    }
    if (this.#file && middle > (this.#deadline ?? middle)) {
      this.#last();
      return;
    }
    const isFull = this.#isFull();
    this.#awaitsKeyFrame = isFull || (this.#awaitsKeyFrame && !packet.isKeyFrame);
    if (this.#awaitsKeyFrame) {
      if (this.#file) this.#tally.drops++;
      return;
    }
    this.startClock(packet.timestamp);
    if (packet.isKeyFrame && middle >= this.#nextCut) this.#beginFile(packet);
    else this.#file?.output.write(packet);
    if (this.#file) this.#file.end = end;
    this.#tally.frames++;
    if (end + packet.duration / 2 > (this.#deadline ?? Number.POSITIVE_INFINITY)) this.#last();
  }

  #last(): void {
    this.#isOver = true;
    this.#feed.lasted();
  }

  #isFull(): boolean {
    const isFull = [...this.#unclosed].reduce((sum, output) => sum + output.backlog, 0) > maxBacklog;
    if (isFull && !this.#hasWarned)
      this.#feed.warn(`${maxBacklog / 2 ** 20} MB wait to be written, so frames are dropped until there is room.`);
    this.#hasWarned ||= isFull;
    return isFull;
  }

  #beginFile(first: Packet): void {
    const { segment = Number.POSITIVE_INFINITY } = this.#options;
    // After an outage the pace of the cuts starts anew.
    const isOnTime = this.#file && first.timestamp < this.#nextCut + segment * 0.5e9;
    this.#nextCut = (isOnTime ? this.#nextCut : first.timestamp) + segment * 1e9;
    if (this.#options.segment) this.#feed.wantKeyFrameAt(this.#nextCut);
    this.#endFile();
    const output = this.#open(first);
    this.#file = { output, start: first.timestamp, end: first.timestamp };
    this.#unclosed.add(output);
    const closed = (): void => {
      this.#unclosed.delete(output);
      count(this.#tally, output);
    };
    output.done.then(closed, (error: unknown) => {
      closed();
      this.#feed.failed(error);
    });
  }

  #open(first: Packet): Output {
    const [{ target, kind, force, reconnect }, feed] = [this.#options, this.#feed];
    const protocol = protocolOf(target);
    if (protocol)
      return new NetworkStream({ ...feed, ...feed.tracks(), url: `${target}`, container: protocol, reconnect }, first);
    const finished = (path: string): void => {
      this.#retention?.noteFinished(path);
      this.#prune();
      feed.fileFinished(path);
    };
    return new MediaFile(
      {
        ...feed.tracks(),
        target: this.#names ?? Number(target),
        container: containers[kind],
        force,
        inTurn: this.#inTurn,
        isFirst: this.#tally.frames === 0,
        begun: feed.fileBegun,
        finished,
      },
      first,
    );
  }

  #endFile(): void {
    this.#tally.seconds = this.tally.seconds;
    this.#file?.output.end();
    this.#file = undefined;
  }

  #prune(): void {
    const retention = this.#retention;
    if (!retention) return;
    this.#inTurn(async () => {
      clearTimeout(this.#pruneTimer);
      await retention.prune();
      if (!this.#isOver) this.#pruneTimer = setTimeout(() => this.#prune(), retention.interval);
    }).catch(this.#feed.failed);
  }
}

function count(tally: Tally, { bytes, lost }: Output): void {
  tally.bytes += bytes;
  tally.frames -= lost;
  tally.drops += lost;
}
