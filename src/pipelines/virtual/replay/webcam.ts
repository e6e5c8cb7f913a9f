import { basename } from 'node:path';
import type { CameraSettings, StreamRole } from '../../../camera/configuration.js';
import { allocateInMemory, type FrameBuffer } from '../../../camera/frame-buffer.js';
import type { CameraPipeline, CameraTraits, Capture, PipelineEvents } from '../../../camera/pipeline-handler.js';
import { adjustSingleStream } from '../../../camera/single-stream.js';
import type { Stream } from '../../../camera/stream.js';
import type { StreamMode } from '../../../camera/stream-mode.js';
import type { CameraProperties } from '../../../controls/camera-properties.js';
import type { Controls } from '../../../controls/control-table.js';
import { colorSpaceFor } from '../../../formats/color-space.js';
import { type FrameLayout, frameLayout, opaqueLayout } from '../../../formats/frame-layout.js';
import { Fraction } from '../../../geometry/fraction.js';
import { defaultFrameRate } from '../../../geometry/nearest.js';
import { SizeRange } from '../../../geometry/size-range.js';
import { canAllocateDmabuf } from '../../../linux/shared-memory.js';
import type { Recording } from './camera-file.js';
import { maxJpegLength } from './jpeg-reel.js';
import { Player } from './player.js';

/** A recording of finished frames, as a webcam with one mode and no controls. */
export class RecordedWebcam implements CameraPipeline {
  readonly id: string;
  readonly nodes = [];
  readonly properties: CameraProperties;
  readonly controls = {};
  readonly traits: CameraTraits;
  readonly #recording: Recording;
  readonly #modes: readonly StreamMode[];
  readonly #layout: FrameLayout;
  /** In nanoseconds. */
  #period = 0;
  #player: Player | undefined;
  #captures: Capture[] = [];

  constructor(recording: Recording) {
    const { path, format, size, stride, frameRate } = recording;
    this.id = path;
    this.properties = { Model: `Replay of ${basename(path)}` };
    const recorded = { size, frameRate: frameRate ?? defaultFrameRate };
    this.traits = { dmabuf: canAllocateDmabuf(), keepsContent: false, latency: 1, recorded };
    this.#recording = recording;
    const frameRates = [{ min: new Fraction(1), max: frameRate ?? new Fraction(1000) }];
    this.#modes = [{ pixelFormat: format, sizes: new SizeRange(size), frameRates }];
    this.#layout = format === 'MJPEG' ? opaqueLayout(maxJpegLength(size)) : frameLayout(format, size, [stride]);
  }

  acquire(warn: (message: string) => void): void {
    for (const warning of this.#recording.warnings) warn(warning);
  }

  release(): void {}

  modes(role: StreamRole): readonly StreamMode[] {
    return role === 'raw' ? [] : this.#modes;
  }

  adjust(settings: CameraSettings): void {
    const stream = adjustSingleStream(settings, ({ role }) => this.modes(role));
    stream.colorSpace = colorSpaceFor(stream.pixelFormat, stream.size);
    stream.layout = this.#layout;
    settings.orientation = 'rotate-0';
  }

  async configure({ frameRate }: CameraSettings): Promise<void> {
    this.#period = 1e9 / frameRate.value;
  }

  allocate(_stream: Stream, count: number, dmabuf: boolean): FrameBuffer[] {
    return allocateInMemory(this.#layout, count, dmabuf);
  }

  async start(_controls: Controls, events: PipelineEvents): Promise<void> {
    this.#captures = [];
    this.#player = new Player(this.#recording, this.#layout, this.#period, false);
    await this.#player.start({
      filled: (_buffer, frame) => {
        const capture = this.#captures.shift();
        if (capture)
          events.complete(capture, { ...frame, metadata: { FrameDuration: Math.round(this.#period / 1e3) } });
      },
      failed: (error) => events.fail(error),
    });
  }

  queue(capture: Capture): void {
    this.#captures.push(capture);
    for (const buffer of capture.buffers.values()) this.#player?.queue(buffer);
  }

  async stop(): Promise<void> {
    await this.#player?.stop();
  }
}
