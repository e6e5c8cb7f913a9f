import type { CameraSettings, StreamRole } from '../../../camera/configuration.js';
import { allocateInMemory, type FrameBuffer } from '../../../camera/frame-buffer.js';
import type { CameraPipeline, CameraTraits, Capture, PipelineEvents } from '../../../camera/pipeline-handler.js';
import { adjustSingleStream } from '../../../camera/single-stream.js';
import type { Stream } from '../../../camera/stream.js';
import type { StreamMode } from '../../../camera/stream-mode.js';
import type { Controls } from '../../../controls/control-table.js';
import { colorSpaceFor } from '../../../formats/color-space.js';
import { frameLayout } from '../../../formats/frame-layout.js';
import { formatInfo, pixelFormats } from '../../../formats/pixel-format.js';
import { Fraction } from '../../../geometry/fraction.js';
import { Size } from '../../../geometry/size.js';
import { SizeRange } from '../../../geometry/size-range.js';
import { canAllocateDmabuf } from '../../../linux/shared-memory.js';
import { FrameClock } from '../../raw/frame-clock.js';
import { Painter } from './painter.js';

export const patternName = 'virtual:pattern';

const sizes = new SizeRange(new Size(1, 1), new Size(4096, 4096));
const frameRates = [{ min: new Fraction(1, 10), max: new Fraction(1000) }];
const modes: readonly StreamMode[] = pixelFormats
  .filter((format) => {
    const { encoding, planes } = formatInfo(format);
    return encoding !== 'bayer' && planes.length > 0 && planes.every(({ bytes }) => !bytes.includes('?'));
  })
  .map((pixelFormat) => ({ pixelFormat, sizes, frameRates }));

/** Colour bars, paced by the clock. Each instance is a camera of its own, so any number can run at once. */
export class PatternPipeline implements CameraPipeline {
  readonly id = patternName;
  readonly nodes = [];
  readonly properties = { Model: 'Test pattern' };
  readonly controls = {};
  #painter: Painter | undefined;
  #period = 0;
  /** The buffers that we allocated, and the number that each shows. An imported buffer may hold anything. */
  #drawn = new WeakMap<FrameBuffer, { readonly planes: Buffer[]; sequence?: number }>();
  #captures: Capture[] = [];
  #clock: FrameClock | undefined;

  get traits(): CameraTraits {
    return { dmabuf: canAllocateDmabuf(), keepsContent: true, latency: 1 };
  }

  acquire(): void {}

  release(): void {}

  modes(role: StreamRole): readonly StreamMode[] {
    return role === 'raw' ? [] : modes;
  }

  adjust(settings: CameraSettings): void {
    const stream = adjustSingleStream(settings, ({ role }) => this.modes(role));
    stream.colorSpace = colorSpaceFor(stream.pixelFormat, stream.size, stream.colorSpace);
    stream.layout = frameLayout(stream.pixelFormat, stream.size);
    settings.orientation = 'rotate-0';
  }

  async configure({ frameRate }: CameraSettings, [stream]: readonly Stream[]): Promise<void> {
    this.#painter = stream && new Painter(stream);
    this.#period = 1e9 / frameRate.value;
    this.#drawn = new WeakMap();
  }

  allocate({ layout }: Stream, count: number, dmabuf: boolean): FrameBuffer[] {
    const buffers = allocateInMemory(layout, count, dmabuf);
    for (const buffer of buffers) this.#drawn.set(buffer, { planes: buffer.bytes() });
    return buffers;
  }

  async start(_controls: Controls, events: PipelineEvents): Promise<void> {
    this.#captures = [];
    this.#clock = new FrameClock(this.#period, (sequence, timestamp) => {
      const capture = this.#captures.shift();
      if (!capture) return;
      for (const buffer of capture.buffers.values()) this.#draw(buffer, sequence);
      events.complete(capture, { sequence, timestamp, metadata: { FrameDuration: Math.round(this.#period / 1e3) } });
    });
  }

  queue(capture: Capture): void {
    this.#captures.push(capture);
    this.#clock?.bufferQueued();
  }

  async stop(): Promise<void> {
    this.#clock?.close();
    this.#clock = undefined;
  }

  #draw(buffer: FrameBuffer, sequence: number): void {
    const state = this.#drawn.get(buffer) ?? { planes: buffer.bytes() };
    buffer.sync('start', 'write');
    if (state.sequence === undefined) this.#painter?.drawBars(state.planes);
    this.#painter?.drawCounter(state.planes, sequence, state.sequence ?? 0);
    state.sequence = sequence;
    buffer.sync('end', 'write');
  }
}
