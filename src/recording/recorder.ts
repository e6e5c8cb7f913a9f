import { FileNames } from '../files/file-names.js';
import { oneAtATime } from '../files/one-at-a-time.js';
import { monotonicNow } from '../linux/clock.js';
import type { VideoKind } from './containers.js';
import { MediaFile } from './media-file.js';
import type { Packet, VideoTrack } from './packet.js';
import { maxPrerollBytes, Preroll } from './preroll.js';

/** What may wait for a stalled disk: a full preroll, and ten seconds at 50 Mbit/s beside it. */
const maxBacklog = maxPrerollBytes + 64 * 2 ** 20;

/** Times are in seconds. */
export interface RecorderOptions {
  /** A path or a pattern, or a pipe's descriptor. */
  readonly target: string | number;
  readonly kind: VideoKind;
  readonly seconds?: number;
  readonly segment?: number;
  readonly preroll?: number;
  readonly force?: boolean;
}

/** What a recorder needs of whoever feeds it. */
export interface RecorderFeed {
  /** Asked for at each file's start. */
  tracks(): { readonly video: VideoTrack; readonly soundCaps?: string };
  wantKeyFrameAt(timestamp: number): void;
  warn(message: string): void;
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

/** Takes packets in the order of their times, and holds them back, cuts them into files and counts them. */
export class Recorder {
  readonly files: string[] = [];
  readonly #options: RecorderOptions;
  readonly #feed: RecorderFeed;
  readonly #nextTarget: (time: Date) => string | number;
  readonly #inTurn = oneAtATime();
  #preroll: Preroll | undefined;
  #file: { readonly media: MediaFile; readonly start: number; end: number } | undefined;
  readonly #unclosed = new Set<MediaFile>();
  /** Bytes and seconds are those of the files that are over. */
  readonly #tally: Tally = { frames: 0, seconds: 0, drops: 0, bytes: 0 };
  #nextCut = 0;
  #deadline: number | undefined;
  #awaitsKeyFrame = true;
  #hasWarned = false;
  #isOver = false;

  constructor(options: RecorderOptions, feed: RecorderFeed) {
    const { target, segment, preroll, force } = options;
    this.#options = options;
    this.#feed = feed;
    const names = typeof target === 'string' ? new FileNames(target, segment !== undefined, force) : undefined;
    this.#nextTarget = (time) => names?.next(time) ?? target;
    this.#preroll = preroll === undefined ? undefined : new Preroll(preroll);
  }

  /** Until a preroll is started, it tells how long the camera has run. */
  get tally(): Tally {
    if (this.#preroll) return { ...this.#preroll.seen, bytes: 0 };
    const { seconds, bytes } = this.#tally;
    return {
      ...this.#tally,
      seconds: seconds + (this.#file ? (this.#file.end - this.#file.start) / 1e9 : 0),
      bytes: [...this.#unclosed].reduce((sum, file) => sum + file.bytes, bytes),
    };
  }

  /** When the recording is to end, once that is known. */
  get deadline(): number | undefined {
    return this.#deadline;
  }

  add(packet: Packet): void {
    if (this.#isOver) return;
    if (this.#preroll) this.#preroll.add(packet);
    else if (!packet.isSound) this.#addPicture(packet);
    else if (!this.#awaitsKeyFrame) this.#file?.media.write(packet);
  }

  /** Writes what the preroll holds, and all that follows. */
  start(): void {
    const held = this.#preroll?.packets ?? [];
    this.#preroll = undefined;
    const last = held.findLast(({ isSound }) => !isSound);
    if (last) this.#setDeadline(last.timestamp + last.duration);
    for (const packet of held) this.add(packet);
  }

  /** `lost` counts frames that were due after the last one. */
  async finish(lost = 0): Promise<void> {
    this.#isOver = true;
    this.#preroll = undefined;
    if (this.#file) this.#tally.drops += lost;
    this.#endFile();
    await Promise.allSettled([...this.#unclosed].map(({ done }) => done));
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
    this.#setDeadline(packet.timestamp);
    if (packet.isKeyFrame && middle >= this.#nextCut) this.#beginFile(packet);
    else this.#file?.media.write(packet);
    if (this.#file) this.#file.end = end;
    this.#tally.frames++;
    if (end + packet.duration / 2 > (this.#deadline ?? Number.POSITIVE_INFINITY)) this.#last();
  }

  #last(): void {
    this.#isOver = true;
    this.#feed.lasted();
  }

  #setDeadline(start: number): void {
    if (this.#options.seconds) this.#deadline ??= start + this.#options.seconds * 1e9;
  }

  #isFull(): boolean {
    const isFull = [...this.#unclosed].reduce((sum, file) => sum + file.backlog, 0) > maxBacklog;
    if (isFull && !this.#hasWarned)
      this.#feed.warn(`${maxBacklog / 2 ** 20} MB wait to be written, so frames are dropped until there is room.`);
    this.#hasWarned ||= isFull;
    return isFull;
  }

  #beginFile(first: Packet): void {
    const { kind, force, segment = Number.POSITIVE_INFINITY } = this.#options;
    // After an outage the pace of the cuts starts anew.
    const isOnTime = this.#file && first.timestamp < this.#nextCut + segment * 0.5e9;
    this.#nextCut = (isOnTime ? this.#nextCut : first.timestamp) + segment * 1e9;
    if (this.#options.segment) this.#feed.wantKeyFrameAt(this.#nextCut);
    this.#endFile();
    const target = this.#nextTarget(new Date(Date.now() - (monotonicNow() - first.timestamp) / 1e6));
    const media = new MediaFile(
      { target, force, kind, inTurn: this.#inTurn, isFirst: this.files.length === 0, ...this.#feed.tracks() },
      first,
    );
    this.#file = { media, start: first.timestamp, end: first.timestamp };
    if (typeof target === 'string') this.files.push(target);
    this.#unclosed.add(media);
    const closed = (): void => {
      this.#unclosed.delete(media);
      this.#tally.bytes += media.bytes;
    };
    media.done.then(closed, (error: unknown) => {
      closed();
      this.#feed.failed(error);
    });
  }

  #endFile(): void {
    this.#tally.seconds = this.tally.seconds;
    this.#file?.media.end();
    this.#file = undefined;
  }
}
