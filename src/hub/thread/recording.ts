import { monotonicNow } from '../../linux/clock.js';
import { startLatency } from '../../motion/detector.js';
import { Interleaver } from '../../recording/interleaver.js';
import { Microphone } from '../../recording/microphone.js';
import type { Packet } from '../../recording/packet.js';
import { Recorder } from '../../recording/recorder.js';
import { Trigger } from '../../recording/trigger.js';
import type { RecordingNews, RecordingWish, Steering } from '../protocol.js';
import { Consumer } from './consumer.js';
import type { Encodings, Subscription } from './encodings.js';
import type { Hub } from './hub.js';
import { MotionWatcher } from './motion-watcher.js';

/** A file with one cue begins near its preroll, so it has more key frames. Clips for months are better small. */
const prerollKeyframe = 0.5;
const newsMilliseconds = 100;

/** Serves `record()`: it joins an encoding, the microphone and the cues to a recorder, and sees it to its end. */
export class Recording extends Consumer {
  readonly #recorder: Recorder;
  readonly #subscription: Subscription;
  readonly #interleaver: Interleaver | undefined;
  readonly #opening: Promise<void> | undefined;
  readonly #hasClips: boolean;
  /** Present while packets wait for a cue. */
  #trigger: Trigger | undefined;
  readonly #holds = new Map<number | 'motion', (end: number) => void>();
  #stopWatching: (() => Promise<void>) | undefined;
  #microphone: Microphone | undefined;
  readonly #timer: NodeJS.Timeout;
  #last: Packet | undefined;
  /** Set when it is told to finish: frames after this time are not its own. */
  #lastTime = Number.POSITIVE_INFINITY;
  #finishing: Promise<void> | undefined;
  #failure: { readonly error: unknown } | undefined;
  #state: 'quiet' | 'has news' | 'over' = 'quiet';
  readonly #untold = { begun: [] as string[], finished: [] as string[] };

  constructor(wish: RecordingWish, reconnect: number, encodings: Encodings, hub: Hub) {
    super({}, reconnect);
    const warn = (message: string): void => hub.warn(message);
    const failed = (error: unknown): void => this.fail(error);
    const { kind, bitrate, keyframe, preroll, postroll, onMotion } = wish;
    this.#hasClips = postroll !== undefined;
    const asked = { bitrate, keyframe, usualKeyframe: preroll && !this.#hasClips ? prerollKeyframe : undefined };
    this.#subscription = encodings.subscribe(kind === 'mjpeg' ? 'mjpeg' : 'h264', asked, this);
    const { encoding } = this.#subscription;
    this.#recorder = new Recorder(
      { ...wish, reconnect },
      {
        tracks: () => {
          if (!encoding.track) throw new Error('A packet came before its track was known.');
          return { video: encoding.track, soundCaps: this.#microphone?.caps };
        },
        wantKeyFrameAt: (timestamp) => encoding.wantKeyFrameAt(timestamp),
        fileBegun: (path) => {
          this.#untold.begun.push(path);
          // Until the program has heard of it, the file looks like a finished one.
          this.#tell();
        },
        fileFinished: (path) => this.#untold.finished.push(path),
        lasted: () => this.#finish(false),
        warn,
        failed,
      },
    );
    this.#trigger =
      preroll === undefined ? undefined : new Trigger(preroll, onMotion ? startLatency : 0, this.#recorder);
    this.#timer = setInterval(() => this.#tick(), newsMilliseconds);
    if (onMotion) this.#watch(new MotionWatcher(onMotion, -1), hub, postroll).catch(failed);
    if (!wish.audio) return;
    const interleaver = new Interleaver((packet) => this.#add(packet));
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
    if (this.#hasClips) this.#recorder.startClock(packet.timestamp);
    if (this.#interleaver) this.#interleaver.add(packet);
    else this.#add(packet);
  }

  steer(steering: Steering): void {
    if (steering.action === 'finish') this.#finish(true);
    else if (steering.action === 'start') this.#start();
    else if (steering.action === 'hold') this.#hold(steering.cue);
    else this.#release(steering.cue, steering.end);
  }

  override fail(error: unknown): void {
    this.#failure ??= { error };
    this.#finish(true);
  }

  /** It throws only when the files are closed, and have been told of. */
  async next(): Promise<RecordingNews | undefined> {
    const state = await this.until(() => (this.#state === 'quiet' ? undefined : this.#state));
    const [begun, finished] = [this.#untold.begun.splice(0), this.#untold.finished.splice(0)];
    if (state === 'over' && this.#failure && finished.length === 0) throw this.#failure.error;
    if (this.#state === 'has news') this.#state = 'quiet';
    // Until its one cue, it tells how long the camera has run.
    const seen = !this.#hasClips && !this.#finishing && this.#trigger?.preroll.seen;
    return { ...this.#recorder.tally, ...seen, begun, finished, isOver: state === 'over' && !this.#failure };
  }

  override async close(): Promise<void> {
    this.#finish(true);
    await this.#finishing;
    await super.close();
  }

  #add(packet: Packet): void {
    (this.#trigger ?? this.#recorder).add(packet);
  }

  /** The one cue of a recording that has no clips. */
  #start(): void {
    const last = this.#trigger?.preroll.last;
    if (last) this.#recorder.startClock(last.timestamp + last.duration);
    this.#trigger?.hold();
    this.#trigger = undefined;
  }

  #hold(cue: number | 'motion', cause?: number): void {
    if (this.#trigger && !this.#finishing) this.#holds.set(cue, this.#trigger.hold(cause));
  }

  #release(cue: number | 'motion', end: number): void {
    this.#holds.get(cue)?.(end);
    this.#holds.delete(cue);
  }

  async #watch(watcher: MotionWatcher, hub: Hub, postroll = 0): Promise<void> {
    hub.add(watcher);
    this.#stopWatching = () => hub.remove(watcher);
    for (let event = await watcher.next(); event; event = await watcher.next()) {
      if (event.moving) this.#hold('motion', event.timestamp);
      else this.#release('motion', event.timestamp + postroll * 1e9);
    }
  }

  #tell(): void {
    if (this.#last && this.#state === 'quiet') this.#state = 'has news';
    this.wake();
  }

  #tick(): void {
    this.#tell();
    // With the camera lost, no frame comes to show that the time is up. Nor does one reach the recorder between clips.
    const now = this.recovery.inOutage ? monotonicNow() : (this.#last?.timestamp ?? 0);
    if (this.recovery.inOutage) this.#trigger?.endBy(now);
    if (now > (this.#recorder.deadline ?? now) && (this.recovery.inOutage || this.#hasClips)) this.#finish(true);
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
      await Promise.all([this.#recorder.finish(lost), cancel(), this.#microphone?.close(), this.#stopWatching?.()]);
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
