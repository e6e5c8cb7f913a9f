import type { Packet, VideoTrack } from '../../recording/packet.js';
import { Consumer } from './consumer.js';
import { Pace } from './pace.js';
import type { FrameSet } from './run.js';

export interface Subscriber {
  packet(packet: Packet): void;
  fail(error: unknown): void;
}

/** How long a subscriber that leaves waits for frames that an encoder gives up only for later ones. */
const lostMilliseconds = 500;

/** One compressed stream of the camera, for all who want the same. It waits for a lost camera as long as any of them. */
export abstract class Encoding extends Consumer {
  readonly subscribers = new Set<Subscriber>();
  /** Known before the first packet. */
  track: VideoTrack | undefined;
  protected readonly pace = new Pace();
  protected isAttached = false;
  #lastIndex: number | undefined;
  #keyTimes: number[] = [];
  #damaged = 0;
  /** The times of the last frame that was taken, and of the last packet. */
  #taken = 0;
  #given = 0;

  constructor() {
    super({}, -1);
  }

  wantKeyFrameAt(timestamp: number): void {
    this.#keyTimes.push(timestamp);
  }

  /** Resolves when the frames taken so far have come out. */
  async drain(): Promise<void> {
    const last = this.#taken;
    for (let idle = 0; this.#given < last && !this.isOver && idle < lostMilliseconds; idle += this.isAttached ? 0 : 10)
      await new Promise((resolve) => setTimeout(resolve, 10));
  }

  /** The time of the last frame that was taken. */
  get lastTaken(): number {
    return this.#taken;
  }

  override fail(error: unknown): void {
    super.fail(error);
    for (const subscriber of [...this.subscribers]) subscriber.fail(error);
  }

  get hasFailed(): boolean {
    return this.isOver;
  }

  /** The timing of a frame that is due and can be taken. One that is due and cannot is counted with the next. */
  protected admit(frames: FrameSet, canTake: boolean): Pick<Packet, 'timestamp' | 'duration' | 'lost'> | undefined {
    const index = this.pace.admit(frames);
    if (index === undefined || !canTake) return undefined;
    const lost = index - (this.#lastIndex ?? index - 1) - 1;
    this.#lastIndex = index;
    this.#taken = frames.timestamp;
    return { timestamp: frames.timestamp, duration: this.pace.durationOf(frames), lost };
  }

  /** For a frame that was taken, and may have proved to be damaged since. Gives all that were lost before it. */
  protected countDamage(lost: number, isSound: boolean): number {
    const all = lost + this.#damaged;
    this.#damaged = isSound ? 0 : all + 1;
    return all;
  }

  protected wantsKeyFrame({ timestamp, duration }: Pick<Packet, 'timestamp' | 'duration'>): boolean {
    const before = this.#keyTimes.length;
    this.#keyTimes = this.#keyTimes.filter((time) => time > timestamp + duration / 2);
    return this.#keyTimes.length < before;
  }

  protected give(packet: Packet): void {
    this.#given = packet.timestamp;
    for (const subscriber of [...this.subscribers]) subscriber.packet(packet);
  }

  /** A copy of a compressed frame's bytes. */
  protected bytesOf(frames: FrameSet, stream: Parameters<FrameSet['hold']>[0]): { data: Buffer; isKeyFrame: boolean } {
    const frame = frames.hold(stream);
    const data = frame?.buffer.peek((bytes) => Buffer.from(bytes.subarray(0, frame.bytesUsed))) ?? Buffer.alloc(0);
    frame?.release();
    return { data, isKeyFrame: frame?.isKeyFrame ?? false };
  }
}
