import type { FrameBuffer } from '../camera/frame-buffer.js';
import { chooseEncoder, type EncoderSettings } from './encoder-choice.js';
import type { Packet } from './packet.js';
import { Pipeline } from './pipeline.js';
import { type RawVideo, rawCaps } from './raw-video.js';

/** Frames wait for a stalled encoder in copies, up to this many bytes: 4.8 s of 720p30. */
const maxBacklog = 192 * 2 ** 20;
/** A hardware encoder holds two or three frames when all is well. */
const maxLentFrames = 3;
/** An encoder that has frames and gives nothing for this long is dead. */
const hangMilliseconds = 20_000;
/** How far a packet's time may be from its frame's, for an encoder that rounds it. */
const timeTolerance = 1e6;

export interface EncoderInput extends Pick<Packet, 'timestamp' | 'duration' | 'lost'> {
  readonly buffer: FrameBuffer;
  /** Whether its owner can spare the buffer for long. */
  readonly canLend: boolean;
  release(): void;
}

export interface EncoderEvents {
  packet(packet: Packet): void;
  failed(error: Error): void;
}

/** Frames in, H.264 out, in the same order. Key frames come by the clock, however many frames are lost. */
export class H264Encoder {
  readonly #pipeline: Pipeline;
  readonly #events: EncoderEvents;
  readonly #keyInterval: number;
  #video: RawVideo;
  readonly #inside: Pick<Packet, 'timestamp' | 'duration' | 'lost'>[] = [];
  #origin: number | undefined;
  #nextKey = 0;
  #lost = 0;
  #watchdog: NodeJS.Timeout | undefined;

  private constructor(pipeline: Pipeline, video: RawVideo, keyframe: number, events: EncoderEvents) {
    this.#pipeline = pipeline;
    this.#video = video;
    this.#keyInterval = keyframe * 1e9;
    this.#events = events;
    pipeline.setCaps('video', rawCaps(video));
  }

  static async open(video: RawVideo, settings: EncoderSettings, events: EncoderEvents): Promise<H264Encoder> {
    const pipeline = await Pipeline.open(await chooseEncoder(video, settings), {
      packet: (packet) => encoder.#onPacket(packet),
      ended: (error) => events.failed(new Error(`The H.264 encoder failed: ${error?.message}`, { cause: error })),
    });
    const encoder: H264Encoder = new H264Encoder(pipeline, video, settings.keyframe, events);
    return encoder;
  }

  /** Takes a frame over. It is lost only if the backlog is full. */
  push(video: RawVideo, { buffer, canLend, release, ...facts }: EncoderInput, wantsKey: boolean): boolean {
    const pipeline = this.#pipeline;
    if (pipeline.backlog('video') > maxBacklog) {
      this.#lost += facts.lost + 1;
      release();
      return false;
    }
    if (video !== this.#video) pipeline.setCaps('video', rawCaps(video));
    this.#video = video;
    this.#origin ??= facts.timestamp;
    const timing = { timestamp: facts.timestamp - this.#origin, duration: facts.duration };
    if (wantsKey || timing.timestamp + timing.duration / 2 >= this.#nextKey) {
      if (timing.timestamp > 0) pipeline.forceKeyFrame();
      this.#nextKey = timing.timestamp + this.#keyInterval;
    }
    this.#inside.push({ timestamp: facts.timestamp, duration: facts.duration, lost: facts.lost + this.#lost });
    this.#lost = 0;
    if (canLend && pipeline.lentFrames < maxLentFrames) pipeline.lendFrame(video, buffer, timing, release);
    else {
      buffer.peek(() => pipeline.pushPlanes(video, buffer.bytes(), timing));
      release();
    }
    if (this.#inside.length > maxLentFrames + 2)
      this.#watchdog ??= setTimeout(() => this.#events.failed(new Error('The H.264 encoder hangs.')), hangMilliseconds);
    return true;
  }

  close(): Promise<void> {
    clearTimeout(this.#watchdog);
    return this.#pipeline.close();
  }

  #onPacket(packet: Packet): void {
    clearTimeout(this.#watchdog);
    this.#watchdog = undefined;
    const time = (this.#origin ?? 0) + packet.timestamp;
    let frame = this.#inside.shift();
    let skipped = 0;
    // An encoder may skip frames to keep its bit rate.
    for (; frame && frame.timestamp < time - timeTolerance; frame = this.#inside.shift()) skipped += frame.lost + 1;
    if (frame) this.#events.packet({ ...packet, ...frame, lost: frame.lost + skipped });
  }
}
