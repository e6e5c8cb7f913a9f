import type { FrameBuffer } from '../camera/frame-buffer.js';
import { howToInstall } from '../files/text.js';
import { formatInfo } from '../formats/pixel-format.js';
import { native } from '../isp/native.js';
import { FdWatcher } from '../linux/fd-watcher.js';
import { NativeLibrary } from '../linux/native-library.js';
import type { Packet } from './packet.js';
import type { RawVideo } from './raw-video.js';

const c = native.constants;
const library = new NativeLibrary('libtscamera-gstreamer.so', (cause) => {
  const packages = ['gstreamer1.0-plugins-good', 'libgstreamer-plugins-base1.0-dev'];
  return new Error(`This needs GStreamer: ${howToInstall(packages)}, then "tscamera build".`, { cause });
});
const glue = {
  hasElement: library.declare<number>('int ts_has_element(const char *)'),
  create: library.declare<bigint>('void *ts_pipeline_new()'),
  start: library.declare('void ts_pipeline_start(void *, const char *, const char *)'),
  close: library.declare('void ts_pipeline_close(void *)'),
  fd: library.declare<number>('int ts_pipeline_fd(void *)'),
  next: library.declare<number>('int ts_pipeline_next(void *, void *)'),
  read: library.declare('void ts_pipeline_read(void *, void *)'),
  newBuffer: library.declare<bigint>('void *ts_buffer_new(int64_t, int64_t, int)'),
  copy: library.declare('void ts_buffer_copy(void *, void *, size_t)'),
  lend: library.declare('void ts_buffer_lend(void *, void *, int, size_t, int, int)'),
  layOut: library.declare('void ts_buffer_lay_out(void *, const char *, int, int, int, void *, void *)'),
  setCaps: library.declare('void ts_pipeline_set_caps(void *, const char *, const char *)'),
  push: library.declare('void ts_pipeline_push(void *, const char *, void *)'),
  end: library.declare('void ts_pipeline_end(void *, const char *)'),
  backlog: library.declare<number>('double ts_pipeline_backlog(void *, const char *)'),
  wholeLength: library.declare<number>('double ts_pipeline_whole_length(void *)'),
  forceKey: library.declare('void ts_pipeline_force_key(void *, const char *)'),
};

export async function hasElement(name: string): Promise<boolean> {
  return (await glue.hasElement.offThread(name)) === 1;
}

/** The first of some elements that is installed. Each comes with the Debian package that has it. */
export async function firstInstalled<Name extends string>(
  purpose: string,
  elements: Readonly<Record<Name, string>>,
): Promise<Name> {
  for (const name of Object.keys(elements) as Name[]) if (await hasElement(name)) return name;
  throw new Error(
    `GStreamer has no ${purpose}; it needs ${howToInstall(Object.values<string>(elements).slice(0, 1))}.`,
  );
}

/** Its queue has no limit, so that a push never blocks. Whoever pushes watches the backlog. */
export function source(name: 'video' | 'audio'): string {
  return `appsrc name=${name} format=time max-bytes=0`;
}

/** What reaches this end of a description comes as packets. */
export const packetSink = 'fakesink name=out sync=false async=false enable-last-sample=false';

export function fileSink(fd: number): string {
  return `fdsink name=file fd=${fd} sync=false async=false enable-last-sample=false`;
}

export class NoSpaceError extends Error {}

export interface PipelineEvents {
  /** Its time is the pipeline's running time, which began at `baseTime`. */
  packet?(packet: Packet, baseTime: number): void;
  caps?(caps: string): void;
  warning?(message: string): void;
  /** Once, when it has played to its end or has failed. */
  ended(error?: Error): void;
}

type Timing = Pick<Packet, 'timestamp' | 'duration'>;
type Source = Parameters<typeof source>[0];
const whole = (nanoseconds: number): bigint => BigInt(Math.round(nanoseconds));

/** A GStreamer pipeline that is fed from the event loop, and reports to it. Timestamps are its running time. */
export class Pipeline {
  #handle: bigint | undefined;
  readonly #events: PipelineEvents;
  readonly #watcher: FdWatcher;
  readonly #cancelCleanup: () => void;
  readonly #event = native.struct('ts_pipeline_event');
  readonly #loans = new Map<number, { memories: number; release(): void }>();
  #lastToken = 0;
  #hasEnded = false;

  private constructor(handle: bigint, events: PipelineEvents) {
    this.#handle = handle;
    this.#events = events;
    this.#cancelCleanup = library.freeAtThreadExit('ts_pipeline_close', handle);
    this.#watcher = new FdWatcher(glue.fd(handle), () => this.#readEvents());
  }

  /**
   * A description holds no text of a user's or a device's, so a `uri` comes beside it, for the element named `server`
   * or else `mux`. If it cannot start, `ended` says why.
   */
  static async open(description: string, events: PipelineEvents, uri?: string): Promise<Pipeline> {
    const handle = glue.create();
    const pipeline = new Pipeline(handle, events);
    await glue.start.offThread(handle, description, uri ?? null);
    pipeline.#watcher.start();
    return pipeline;
  }

  /** The frames whose memory it still reads. */
  get lentFrames(): number {
    return this.#loans.size;
  }

  /** After a failure, how long the file of `fileSink` was before its last write, which may have been cut short. */
  get wholeLength(): number {
    return this.#handle ? glue.wholeLength(this.#handle) : 0;
  }

  /** The bytes that wait in a source. */
  backlog(name: Source): number {
    return this.#handle ? glue.backlog(this.#handle, name) : 0;
  }

  setCaps(name: Source, caps: string): void {
    if (this.#handle) glue.setCaps(this.#handle, name, caps);
  }

  pushPacket(name: Source, packet: Omit<Packet, 'lost'>): void {
    this.#push(name, packet, packet.isKeyFrame, (buffer) => glue.copy(buffer, packet.data, packet.data.length));
  }

  /** Pushes a copy of a frame. */
  pushPlanes(video: RawVideo, planes: readonly Buffer[], timing: Timing): void {
    this.#push('video', timing, true, (buffer) => {
      for (const plane of planes) glue.copy(buffer, plane, plane.length);
      layOut(buffer, video, startsOf(planes.map(({ length }) => length)));
    });
  }

  /** Pushes a frame's own memory, as dmabufs if it is that. `release` is called when it is no longer read. */
  lendFrame(video: RawVideo, { memories, memoryPlanes }: FrameBuffer, timing: Timing, release: () => void): void {
    if (!this.#handle) release();
    this.#push('video', timing, true, (buffer, handle) => {
      this.#lastToken = (this.#lastToken + 1) % 2 ** 30;
      this.#loans.set(this.#lastToken, { memories: memories.length, release });
      for (const { fd, size, isDmabuf } of memories)
        glue.lend(buffer, handle, fd, size, Number(isDmabuf), this.#lastToken);
      const starts = startsOf(memories.map(({ size }) => size));
      layOut(
        buffer,
        video,
        memoryPlanes.map(({ memory, offset }) => (starts[memories.indexOf(memory)] ?? 0) + offset),
      );
    });
  }

  /** For the frame that is pushed next. */
  forceKeyFrame(): void {
    if (this.#handle) glue.forceKey(this.#handle, 'video');
  }

  /** `ended` follows when all that was pushed has gone through. */
  end(): void {
    for (const name of ['video', 'audio']) if (this.#handle) glue.end(this.#handle, name);
  }

  /** No event follows. */
  async close(): Promise<void> {
    const handle = this.#handle;
    if (!handle) return;
    this.#handle = undefined;
    this.#watcher.close();
    this.#cancelCleanup();
    await glue.close.offThread(handle);
    for (const { release } of this.#loans.values()) release();
    this.#loans.clear();
  }

  #push(name: Source, timing: Timing, isKey: boolean, fill: (buffer: bigint, handle: bigint) => void): void {
    if (!this.#handle) return;
    const buffer = glue.newBuffer(whole(timing.timestamp), whole(timing.duration), Number(isKey));
    fill(buffer, this.#handle);
    glue.push(this.#handle, name, buffer);
  }

  #readEvents(): void {
    const event = this.#event;
    while (this.#handle && glue.next(this.#handle, event.bytes)) {
      const [kind, data] = [event.get('kind'), Buffer.allocUnsafeSlow(event.get('size'))];
      if (data.length > 0) glue.read(this.#handle, data);
      if (kind === c.TS_EVENT_RELEASED) this.#takeBack(event.get('token'));
      else if (kind === c.TS_EVENT_CAPS) this.#events.caps?.(data.toString());
      else if (kind === c.TS_EVENT_WARNING) this.#events.warning?.(data.toString());
      else if (kind === c.TS_EVENT_ENDED) this.#end();
      else if (kind === c.TS_EVENT_PACKET) {
        const timing = { timestamp: event.get('time'), duration: event.get('duration') };
        const packet = { data, ...timing, isKeyFrame: event.get('is_key') === 1, lost: 0 };
        this.#events.packet?.(packet, event.get('base_time'));
      } else this.#end(new (kind === c.TS_EVENT_NO_SPACE ? NoSpaceError : Error)(data.toString()));
    }
  }

  #takeBack(token: number): void {
    const loan = this.#loans.get(token);
    if (!loan || --loan.memories > 0) return;
    this.#loans.delete(token);
    loan.release();
  }

  #end(error?: Error): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#events.ended(error);
  }
}

function startsOf(lengths: readonly number[]): number[] {
  return lengths.map((_, index) => lengths.slice(0, index).reduce((sum, length) => sum + length, 0));
}

function layOut(buffer: bigint, { pixelFormat, size, strides }: RawVideo, offsets: readonly number[]): void {
  const name = formatInfo(pixelFormat).gstreamer ?? '';
  glue.layOut(
    buffer,
    name,
    size.width,
    size.height,
    offsets.length,
    Int32Array.from(offsets),
    Int32Array.from(strides),
  );
}
