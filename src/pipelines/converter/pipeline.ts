import type { CameraSettings, StreamRole } from '../../camera/configuration.js';
import { allocateInMemory, type FrameBuffer } from '../../camera/frame-buffer.js';
import type {
  CameraPipeline,
  CameraTraits,
  Capture,
  DeviceControl,
  PipelineEvents,
} from '../../camera/pipeline-handler.js';
import { Stream } from '../../camera/stream.js';
import type { StreamMode } from '../../camera/stream-mode.js';
import type { CameraProperties } from '../../controls/camera-properties.js';
import type { ControlLimits } from '../../controls/control-limits.js';
import type { Controls } from '../../controls/control-table.js';
import type { VideoStandard } from '../../formats/video-standard.js';
import type { Orientation } from '../../geometry/orientation.js';
import { cropSpaceOf, Finisher } from './finisher.js';
import { ConvertedModes } from './modes.js';
import { planConversion } from './plan.js';
import { ConversionRun } from './run.js';

/** Gives a camera that has one stream of finished frames every format and size, a crop, flips and more streams. */
export class ConvertingPipeline implements CameraPipeline {
  readonly id: string;
  readonly aliases?: readonly string[];
  readonly nodes: readonly string[];
  readonly #camera: CameraPipeline;
  readonly #knownModes = new WeakMap<readonly StreamMode[], ConvertedModes>();
  #configured: { readonly finisher: Finisher; readonly converts: boolean } | undefined;
  #run: ConversionRun | undefined;

  constructor(camera: CameraPipeline) {
    this.id = camera.id;
    this.aliases = camera.aliases;
    this.nodes = camera.nodes;
    this.#camera = camera;
  }

  get properties(): CameraProperties {
    const { properties } = this.#camera;
    return { ...properties, ...this.#configured?.finisher.space?.properties };
  }

  get controls(): ControlLimits {
    const { controls } = this.#camera;
    const { activeArea: area, sources } = this.#modes;
    const space = this.#configured ? this.#configured.finisher.space : sources[0] && cropSpaceOf(area, area, area);
    return space ? { ...controls, ScalerCrop: space.limits } : controls;
  }

  get traits(): CameraTraits {
    const { traits } = this.#camera;
    return this.#configured?.converts ? { ...traits, latency: traits.latency + 1 } : traits;
  }

  acquire(warn: (message: string) => void): void {
    this.#camera.acquire(warn);
  }

  release(): void {
    this.#configured = undefined;
    this.#camera.release();
  }

  modes(role: StreamRole, orientation: Orientation): readonly StreamMode[] {
    return role === 'raw' ? this.#camera.modes(role, orientation) : this.#modes.all;
  }

  adjust(settings: CameraSettings): void {
    planConversion(this.#camera, this.#modes, settings);
  }

  async configure(settings: CameraSettings, streams: readonly Stream[]): Promise<void> {
    this.#configured = undefined;
    const plan = planConversion(this.#camera, this.#modes, settings);
    const source = new Stream(plan.source);
    await this.#camera.configure(plan.settings, [source]);
    const finisher = new Finisher(plan, source, streams, this.#modes.activeArea);
    this.#configured = { finisher, converts: streams.some(({ converted }) => converted) };
  }

  allocate(stream: Stream, count: number, dmabuf: boolean): FrameBuffer[] {
    const finisher = this.#configured?.finisher;
    return finisher && stream === finisher.direct
      ? this.#camera.allocate(finisher.source, count, dmabuf)
      : allocateInMemory(stream.layout, count, dmabuf);
  }

  async start(controls: Controls, events: PipelineEvents): Promise<void> {
    if (!this.#configured) return;
    this.#run = new ConversionRun(this.#camera, this.#configured.finisher, events);
    await this.#run.start(controls, this.#configured.converts);
  }

  queue(capture: Capture): void {
    this.#run?.queue(capture);
  }

  steer(controls: Controls): void {
    this.#run?.steer(controls);
  }

  async stop(): Promise<void> {
    await this.#run?.stop();
  }

  deviceControls(): readonly DeviceControl[] {
    return this.#camera.deviceControls?.() ?? [];
  }

  async writeDeviceControl(name: string, value: number): Promise<void> {
    await this.#camera.writeDeviceControl?.(name, value);
  }

  setVideoStandard(standard: VideoStandard): boolean {
    return this.#camera.setVideoStandard?.(standard) ?? false;
  }

  get #modes(): ConvertedModes {
    const native = this.#camera.modes('video-recording', 'rotate-0');
    const modes = this.#knownModes.get(native) ?? new ConvertedModes(native);
    this.#knownModes.set(native, modes);
    return modes;
  }
}
