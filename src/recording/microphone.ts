import type { Packet } from './packet.js';
import { firstInstalled, Pipeline, packetSink } from './pipeline.js';

/** A muxer writes no picture while it waits for sound, so a microphone may be mute for only this long. */
const [firstMilliseconds, laterMilliseconds] = [3000, 1000];
const silence = 'audiotestsrc wave=silence is-live=true';

export interface MicrophoneEvents {
  packet(packet: Packet): void;
  warn(message: string): void;
  failed(error: Error): void;
}

/** The default microphone as AAC, which most players take, or else as Opus. If it is missing or fails, silence follows. */
export class Microphone {
  /** Known before the first packet. */
  caps: string | undefined;
  readonly #encoder: string;
  readonly #events: MicrophoneEvents;
  #pipeline: Promise<Pipeline>;
  #watchdog: NodeJS.Timeout | undefined;
  #state: 'listening' | 'silent' | 'closed' = 'listening';
  #lastTime = 0;

  private constructor(encoder: string, events: MicrophoneEvents) {
    this.#encoder = encoder;
    this.#events = events;
    this.#pipeline = this.#start('autoaudiosrc');
    void this.#pipeline.then(() => this.#expectSoundIn(firstMilliseconds));
  }

  static async open(events: MicrophoneEvents): Promise<Microphone> {
    const encoder = await firstInstalled('audio encoder', {
      voaacenc: 'gstreamer1.0-plugins-bad',
      avenc_aac: 'gstreamer1.0-libav',
      opusenc: 'gstreamer1.0-plugins-base',
    });
    return new Microphone(encoder, events);
  }

  async close(): Promise<void> {
    this.#state = 'closed';
    clearTimeout(this.#watchdog);
    await (await this.#pipeline).close();
  }

  #start(source: string): Promise<Pipeline> {
    // Fixed, so that silence can take the microphone's place in the middle of a file.
    const chain = `audioconvert ! audioresample ! audio/x-raw,rate=48000,channels=2 ! ${this.#encoder}`;
    return Pipeline.open(`${source} ! ${chain} ! ${packetSink}`, {
      caps: (caps) => {
        this.caps ??= caps;
      },
      packet: (packet, baseTime) =>
        this.#onPacket({ ...packet, timestamp: baseTime + packet.timestamp, isSound: true }),
      // With no device, autoaudiosrc warns and plays silence itself. Later warnings are of samples that were lost.
      warning: (message) => this.caps || this.#fallSilent(message),
      ended: (error = new Error('Its stream has ended.')) =>
        source === silence ? this.#events.failed(error) : this.#fallSilent(error.message),
    });
  }

  #onPacket(packet: Packet): void {
    this.#expectSoundIn(laterMilliseconds);
    if (packet.timestamp <= this.#lastTime) return;
    this.#lastTime = packet.timestamp;
    this.#events.packet({ ...packet, isKeyFrame: true });
  }

  #expectSoundIn(milliseconds: number): void {
    clearTimeout(this.#watchdog);
    if (this.#state !== 'listening') return;
    // After a pause of this whole process, timers run before the sound that waits is read.
    const timer = setTimeout(
      () => setImmediate(() => this.#watchdog === timer && this.#fallSilent('It sends nothing.')),
      milliseconds,
    );
    this.#watchdog = timer;
  }

  #fallSilent(reason: string): void {
    if (this.#state !== 'listening') return;
    this.#state = 'silent';
    clearTimeout(this.#watchdog);
    this.#events.warn(`No microphone can be recorded, so the sound is silence. ${reason}`);
    this.#pipeline = this.#pipeline.then((failed) => {
      void failed.close();
      return this.#start(silence);
    });
  }
}
