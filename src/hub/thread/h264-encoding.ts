import type { Stream } from '../../camera/stream.js';
import { ParameterSets } from '../../formats/h264.js';
import { H264Encoder } from '../../recording/h264-encoder.js';
import type { Packet } from '../../recording/packet.js';
import { isRawVideo, type RawVideo } from '../../recording/raw-video.js';
import type { EncodingWish } from '../protocol.js';
import { Encoding } from './encoding.js';
import type { FrameSet, HeldFrame, Run } from './run.js';
import { Tap } from './tap.js';

export function keyframeOf({ keyframe, usualKeyframe = 1 }: EncodingWish): number {
  return keyframe ?? usualKeyframe;
}

/** Each frame that waits for the converter keeps a buffer from the camera. */
const maxConverting = 3;

/** H.264 from an encoder, or a webcam's own. */
export class H264Encoding extends Encoding {
  readonly #settings: EncodingWish;
  readonly #parameterSets = new ParameterSets();
  #attached: { readonly run: Run; readonly tap: Tap; readonly video?: RawVideo } | undefined;
  #opening: Promise<unknown> | undefined;
  #encoder: H264Encoder | undefined;
  #converting = 0;

  constructor(settings: EncodingWish) {
    super();
    this.#settings = settings;
  }

  override attach(run: Run): void {
    const frameRate = this.pace.attach(run);
    const tap = run.streams[0]?.pixelFormat === 'H264' ? this.#passingTap(run) : this.#encodingTap(run);
    const { size, pixelAspect, pixelFormat, colorSpace, chromaSite, fieldOrder, layout } = tap.format;
    if (this.track && !this.track.size.equals(size))
      throw new Error(`${run.camera} has come back with frames of ${size}, not ${this.track.size}.`);
    this.track = { size, frameRate, pixelAspect };
    const strides = layout.planes.map(({ stride }) => stride);
    const video = { ...this.track, pixelFormat, colorSpace, chromaSite, fieldOrder, strides };
    this.#attached = { run, tap, video: pixelFormat === 'H264' ? undefined : video };
    this.isAttached = true;
    if (pixelFormat !== 'H264') this.#opening ??= this.#open(video).catch((error: unknown) => this.fail(error));
  }

  override orders(): readonly Stream[] {
    return this.#attached ? [this.#attached.tap.source] : [];
  }

  override take(frames: FrameSet): void {
    if (!this.#attached) return;
    const { run, tap, video } = this.#attached;
    const isReady = !video || (this.#encoder !== undefined && this.#converting < maxConverting);
    const timing = this.admit(frames, isReady && frames.has(tap.source));
    if (!timing) return;
    const wantsKey = this.wantsKeyFrame(timing);
    if (!video) {
      this.#givePacket({ ...timing, ...this.bytesOf(frames, tap.source) });
      return;
    }
    const push = (picture: HeldFrame | undefined, canLend: boolean): void => {
      const lost = this.countDamage(timing.lost, picture !== undefined);
      const isTaken = picture && this.#encoder?.push(video, { ...picture, ...timing, lost, canLend }, wantsKey);
      if (wantsKey && !isTaken) this.wantKeyFrameAt(0);
    };
    const frame = frames.hold(tap.source);
    if (!frame || tap.isAsItIs) {
      push(frame, !run.isScarce(tap.source));
      return;
    }
    this.#converting++;
    tap
      .make(frame)
      .then((picture) => push(picture, true))
      .catch((error: unknown) => this.fail(error))
      .finally(() => this.#converting--);
  }

  override detach(): void {
    void this.#attached?.tap.close();
    this.#attached = undefined;
    this.isAttached = false;
  }

  override async close(): Promise<void> {
    const hasFailed = this.hasFailed;
    await super.close();
    await this.#opening;
    const closing = this.#encoder?.close();
    // One that hangs may never close.
    if (!hasFailed) await closing;
  }

  async #open(video: RawVideo): Promise<void> {
    const settings = { bitrate: this.#settings.bitrate, keyframe: keyframeOf(this.#settings) };
    this.#encoder = await H264Encoder.open(video, settings, {
      packet: (packet) => this.#givePacket(packet),
      failed: (error) => this.fail(error),
    });
  }

  #givePacket(packet: Packet): void {
    this.give(packet.isKeyFrame ? { ...packet, data: this.#parameterSets.complete(packet.data) } : packet);
  }

  #passingTap(run: Run): Tap {
    const tap = new Tap(run, run.plan.usual.size, 'H264');
    const { bitrate, keyframe } = this.#settings;
    if ((bitrate ?? keyframe ?? run.text) !== undefined || tap.orientation !== run.wanted)
      throw new RangeError(
        `${run.camera} is open for its own H.264, which takes no bit rate, key frame interval, text or turn. Open it with no format, and the frames are encoded here.`,
      );
    return tap;
  }

  /** The camera's own frames wherever they will do, since those reach the encoder with no copy. */
  #encodingTap(run: Run): Tap {
    const { size } = run.plan.usual;
    const even = size.alignedDownTo(2, 2);
    if (!even.equals(size))
      throw new RangeError(`H.264 needs an even width and height, so ${size} cannot be recorded. ${even} can.`);
    const own = run.streams.find((stream) => isRawVideo(stream.pixelFormat) && stream.size.equals(size));
    const isUntouched = run.plan.configuration.orientation === run.wanted && !run.text;
    const format = own && isUntouched && own.role !== 'still-capture' ? own.pixelFormat : 'NV12';
    return new Tap(run, size, format, { hasText: true });
  }
}
