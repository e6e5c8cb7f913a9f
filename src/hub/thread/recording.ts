import { monotonicNow } from '../../linux/clock.js';
import { Interleaver } from '../../recording/interleaver.js';
import { Microphone } from '../../recording/microphone.js';
import type { Packet } from '../../recording/packet.js';
import { Recorder } from '../../recording/recorder.js';
import type { RecordingNews, RecordingWish } from '../protocol.js';
import { Consumer } from './consumer.js';
import type { Encodings, Subscription } from './encodings.js';
import type { Hub } from './hub.js';

/** A preroll begins at a key frame, so it has more of them. */
const prerollKeyframe = 0.5;
const newsMilliseconds = 100;

/** Serves `record()`: it joins an encoding and the microphone to a recorder, and sees it to its end. */
export class Recording extends Consumer {
  readonly #recorder: Recorder;
  readonly #subscription: Subscription;
  readonly #interleaver: Interleaver | undefined;
  readonly #opening: Promise<void> | undefined;
  #microphone: Microphone | undefined;
  readonly #timer: NodeJS.Timeout;
  #last: Packet | undefined;
  /** Set when it is told to finish: frames after this time are not its own. */
  #lastTime = Number.POSITIVE_INFINITY;
  #finishing: Promise<void> | undefined;
  #failure: { readonly error: unknown } | undefined;
  #state: 'quiet' | 'has news' | 'over' = 'quiet';
  #toldFiles = 0;

  constructor(wish: RecordingWish, reconnect: number, encodings: Encodings, hub: Hub) {
    super({}, reconnect);
    const warn = (message: string): void => hub.warn(message);
    const failed = (error: unknown): void => this.fail(error);
    const { kind, bitrate, keyframe, preroll } = wish;
    const asked = { bitrate, keyframe, usualKeyframe: preroll ? prerollKeyframe : undefined };
    this.#subscription = encodings.subscribe(kind === 'mjpeg' ? 'mjpeg' : 'h264', asked, this);
    const { encoding } = this.#subscription;
    this.#recorder = new Recorder(wish, {
      tracks: () => {
        if (!encoding.track) throw new Error('A packet came before its track was known.');
        return { video: encoding.track, soundCaps: this.#microphone?.caps };
      },
      wantKeyFrameAt: (timestamp) => encoding.wantKeyFrameAt(timestamp),
      lasted: () => this.#finish(false),
      warn,
      failed,
    });
    this.#timer = setInterval(() => this.#tick(), newsMilliseconds);
    if (!wish.audio) return;
    const interleaver = new Interleaver((packet) => this.#recorder.add(packet));
    this.#interleaver = interleaver;
    this.#opening = Microphone.open({ packet: (packet) => interleaver.add(packet), warn, failed }).then(
      (microphone) => {
        this.#microphone = microphone;
      },
      failed,
    );
  }

  packet(packet: Packet): void {
    if (packet.timestamp > this.#lastTime) return;
    this.#last = packet;
    if (this.#interleaver) this.#interleaver.add(packet);
    else this.#recorder.add(packet);
  }

  start(): void {
    this.#recorder.start();
  }

  finish(): void {
    this.#finish(true);
  }

  override fail(error: unknown): void {
    this.#failure ??= { error };
    this.#finish(true);
  }

  /** It throws only when the files are closed. */
  async next(): Promise<RecordingNews | undefined> {
    const state = await this.until(() => (this.#state === 'quiet' ? undefined : this.#state));
    if (state === 'over' && this.#failure) throw this.#failure.error;
    if (this.#state === 'has news') this.#state = 'quiet';
    const newFiles = this.#recorder.files.slice(this.#toldFiles);
    this.#toldFiles += newFiles.length;
    return { ...this.#recorder.tally, newFiles, isOver: state === 'over' };
  }

  override async close(): Promise<void> {
    this.#finish(true);
    await this.#finishing;
    await super.close();
  }

  #tick(): void {
    if (this.#last && this.#state === 'quiet') this.#state = 'has news';
    this.wake();
    // With the camera lost, no frame comes to show that the time is up.
    if (this.recovery.inOutage && monotonicNow() > (this.#recorder.deadline ?? Number.POSITIVE_INFINITY)) this.finish();
  }

  #finish(drains: boolean): void {
    const { encoding, cancel } = this.#subscription;
    const finish = async (): Promise<void> => {
      clearInterval(this.#timer);
      const lost = this.#lostAtEnd();
      this.#lastTime = encoding.lastTaken;
      await (drains ? encoding.drain() : undefined);
      this.#interleaver?.flush();
      await this.#opening;
      await Promise.all([this.#recorder.finish(lost), cancel(), this.#microphone?.close()]);
      this.#state = 'over';
      this.wake();
    };
    this.#finishing ??= finish();
  }

  #lostAtEnd(): number {
    if (!this.#last || !this.recovery.inOutage) return 0;
    const end = Math.min(monotonicNow(), this.#recorder.deadline ?? Number.POSITIVE_INFINITY);
    return Math.max(0, Math.round((end - this.#last.timestamp) / this.#last.duration) - 1);
  }
}
