import { allocateInMemory, type FrameBuffer } from '../../../camera/frame-buffer.js';
import type { FrameLayout } from '../../../formats/frame-layout.js';
import { monotonicNow, Ticker } from '../../../linux/clock.js';
import { Timeline } from '../../../v4l2/delayed-controls.js';
import { v4l2 } from '../../../v4l2/device-node.js';
import type { FrameSource, FrameSourceEvents } from '../../../v4l2/frame-source.js';
import type { FrameStartListener } from '../../../v4l2/frame-start.js';
import { SerialWork } from '../../raw/serial-work.js';
import { lineLength, pixelRate, type SimulatedChip } from './chip.js';
import { lensCodes, nearestFocus } from './optics.js';
import type { Renderer, Shot } from './renderer.js';

const c = v4l2.constants;
const lineTime = (lineLength / pixelRate) * 1e9;

/** Frames from a write to its effect. These are the chip's own, on purpose not read from the pipeline's table. */
const delays = new Map([
  [c.V4L2_CID_EXPOSURE, 2],
  [c.V4L2_CID_VBLANK, 2],
  [c.V4L2_CID_ANALOGUE_GAIN, 1],
  [c.V4L2_CID_FOCUS_ABSOLUTE, 1],
]);

/** The simulated sensor in time: frames run by the clock whether or not this process keeps up, as real ones do. */
export class Readout implements FrameSource {
  readonly #chip: SimulatedChip;
  readonly #renderer: Renderer;
  readonly #layout: FrameLayout;
  #onFrameStart: FrameStartListener | undefined;
  #running: { readonly ticker: Ticker; readonly work: SerialWork; readonly events: FrameSourceEvents } | undefined;
  #registers = new Map<number, Timeline>();
  #queued: { readonly buffer: FrameBuffer; readonly at: number }[] = [];
  /** The frame under way; the first starts with the first buffer. */
  #current: { readonly sequence: number; readonly start: number } | undefined;

  constructor(chip: SimulatedChip, renderer: Renderer, layout: FrameLayout) {
    this.#chip = chip;
    this.#renderer = renderer;
    this.#layout = layout;
  }

  watchFrameStart(listener: FrameStartListener): Disposable {
    this.#onFrameStart = listener;
    return {
      [Symbol.dispose]: () => {
        this.#onFrameStart = undefined;
      },
    };
  }

  allocate(count: number, dmabuf = false): FrameBuffer[] {
    return allocateInMemory(this.#layout, count, dmabuf);
  }

  async start(events: FrameSourceEvents): Promise<void> {
    const chip = this.#chip;
    await this.#renderer.prepare();
    const present = (id: number): number => (id === c.V4L2_CID_FOCUS_ABSOLUTE ? chip.lens : chip.controls).get(id);
    this.#registers = new Map([...delays.keys()].map((id) => [id, new Timeline(present(id))]));
    this.#queued = [];
    this.#current = undefined;
    this.#running = { ticker: new Ticker(() => this.#tick()), work: new SerialWork(events.failed), events };
    chip.onWrite = (id, value) => {
      this.#catchUp();
      this.#registers.get(id)?.change(this.#current ? this.#current.sequence + (delays.get(id) ?? 0) : 0, value);
    };
  }

  queue(buffer: FrameBuffer): void {
    const now = monotonicNow();
    this.#queued.push({ buffer, at: now });
    if (this.#current) return;
    this.#current = { sequence: 0, start: now };
    this.#running?.ticker.schedule(now + this.#duration(0));
  }

  async stop(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    this.#chip.onWrite = undefined;
    running?.ticker.close();
    await running?.work.stop();
  }

  #register(id: number, sequence: number): number {
    return this.#registers.get(id)?.at(sequence) ?? 0;
  }

  #duration(sequence: number): number {
    const lines = this.#chip.mode.size.height + this.#register(c.V4L2_CID_VBLANK, sequence);
    return (lines * lineTime) / (1 + this.#chip.scene('clock_ppm') / 1e6);
  }

  #tick(): void {
    this.#catchUp();
    if (!this.#current) return;
    const { sequence, start } = this.#current;
    this.#running?.ticker.schedule(start + this.#duration(sequence));
    this.#onFrameStart?.(sequence, start);
  }

  /** Ends every frame whose time is up. One that had no buffer by then is lost. */
  #catchUp(): void {
    for (const now = monotonicNow(); this.#current; ) {
      const { sequence, start } = this.#current;
      const end = start + this.#duration(sequence);
      if (end > now) return;
      const [next] = this.#queued;
      if (next && next.at <= end) this.#deliver(next.buffer, this.#shot(sequence, start), start);
      this.#current = { sequence: sequence + 1, start: end };
    }
  }

  #shot(sequence: number, start: number): Shot {
    const chip = this.#chip;
    return {
      sequence,
      start: start / 1e9,
      exposureTime: (this.#register(c.V4L2_CID_EXPOSURE, sequence) * lineTime) / 1000,
      gain: 256 / (256 - this.#register(c.V4L2_CID_ANALOGUE_GAIN, sequence)),
      lux: chip.scene('scene_lux'),
      temperature: chip.scene('scene_temperature'),
      focusError:
        (this.#register(c.V4L2_CID_FOCUS_ABSOLUTE, sequence) / lensCodes) * nearestFocus -
        1000 / chip.scene('scene_distance_mm'),
    };
  }

  #deliver(buffer: FrameBuffer, shot: Shot, start: number): void {
    const running = this.#running;
    this.#queued.shift();
    running?.work.add(async () => {
      await this.#renderer.render(buffer, shot);
      const frame = {
        sequence: shot.sequence,
        timestamp: Math.round(start),
        bytesUsed: this.#layout.frameSize,
        error: false,
        keyFrame: true,
      };
      if (!running.work.stopped) running.events.filled(buffer, frame);
    });
  }
}
