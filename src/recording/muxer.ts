import { decoderConfiguration, lengthPrefixed } from '../formats/h264.js';
import type { Container } from './containers.js';
import { type Packet, trackCaps, type VideoTrack } from './packet.js';
import { firstInstalled, Pipeline, source } from './pipeline.js';

export interface Tracks {
  readonly video: VideoTrack;
  /** Given if there is sound. */
  readonly soundCaps?: string;
}

/** Puts packets into a container, from a key frame on. What comes before it runs waits in memory. */
export class Muxer {
  /** After a failure, how long a file was before the write that failed. */
  wholeLength = 0;
  readonly #container: Container;
  readonly #tracks: Tracks;
  readonly #first: Packet;
  #pipeline: Pipeline | undefined;
  #early: Packet[] = [];
  #earlyBytes = 0;
  #isEnding = false;

  constructor(container: Container, tracks: Tracks, first: Packet) {
    this.#container = container;
    this.#tracks = tracks;
    this.#first = first;
    this.write(first);
  }

  /** The bytes that wait to be written. */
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
    const data = !packet.isSound && this.#container.hasTrackHeaders ? lengthPrefixed(packet.data) : packet.data;
    if (timestamp >= 0) this.#pipeline.pushPacket(packet.isSound ? 'audio' : 'video', { ...packet, data, timestamp });
  }

  end(): void {
    this.#isEnding = true;
    this.#pipeline?.end();
  }

  /** Settles when all is written, after `end`, a failure or the abort of `signal`. */
  async run(sink: string, how: { canSeek?: boolean; uri?: string; signal?: AbortSignal }): Promise<void> {
    const { muxer } = this.#container;
    const track = (name: 'video' | 'audio'): string => `${source(name)} ! mux.${muxer?.pad?.(name) ?? ''}`;
    const tracks = `${track('video')} ${this.#tracks.soundCaps ? track('audio') : ''}`;
    const description = muxer
      ? `${muxer.element} name=mux ${muxer.properties(how.canSeek ?? false)} ${sink && `! ${sink}`} ${tracks}`
      : `${source('video')} ! ${sink}`;
    let settle: (error?: unknown) => void = () => {};
    const outcome = new Promise((resolve) => {
      settle = resolve;
    });
    how.signal?.addEventListener('abort', () => settle(how.signal?.reason));
    const pipeline = await Pipeline.open(description, { ended: settle }, how.uri);
    this.#begin(pipeline);
    const error = await outcome;
    this.wholeLength = pipeline.wholeLength;
    await pipeline.close();
    if (error) throw error;
  }

  #begin(pipeline: Pipeline): void {
    this.#pipeline = pipeline;
    pipeline.setCaps('video', this.#videoCaps());
    if (this.#tracks.soundCaps) pipeline.setCaps('audio', this.#tracks.soundCaps);
    for (const packet of this.#early.splice(0)) this.write(packet);
    this.#earlyBytes = 0;
    if (this.#isEnding) pipeline.end();
  }

  #videoCaps(): string {
    const { video } = this.#tracks;
    if (this.#container.holdsJpeg) return `image/jpeg,${trackCaps(video)}`;
    const form = this.#container.hasTrackHeaders
      ? `avc,codec_data=(buffer)${decoderConfiguration(this.#first.data).toString('hex')}`
      : 'byte-stream';
    return `video/x-h264,alignment=au,${trackCaps(video)},stream-format=${form}`;
  }
}

/** Throws, with the package to install, for an element that GStreamer lacks. */
export async function checkElements({ muxer, sink }: Container): Promise<void> {
  for (const each of [muxer, sink]) if (each) await firstInstalled(each.element, { [each.element]: each.package });
}
