import type { Camera } from '../../camera/camera.js';
import type { CameraSettings, StreamRole } from '../../camera/configuration.js';
import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type {
  CameraPipeline,
  CameraTraits,
  Capture,
  DeviceControl,
  PipelineEvents,
} from '../../camera/pipeline-handler.js';
import type { Stream } from '../../camera/stream.js';
import type { StreamMode } from '../../camera/stream-mode.js';
import type { CameraProperties } from '../../controls/camera-properties.js';
import type { ControlLimits } from '../../controls/control-limits.js';
import type { Controls } from '../../controls/control-table.js';
import type { Orientation } from '../../geometry/orientation.js';
import type { Isp } from '../../isp/isp.js';
import { SoftwareIsp } from '../../isp/software/software-isp.js';
import { errorCode } from '../../linux/libc.js';
import type { ControlInfo } from '../../v4l2/device-controls.js';
import { v4l2 } from '../../v4l2/device-node.js';
import type { Calibration } from './calibration.js';
import { Catalogue } from './catalogue.js';
import { Developer } from './developer.js';
import type { RawCamera, RawDevices } from './devices.js';
import { Run } from './run.js';
import { type Configured, defaultLimits, Session } from './session.js';

const c = v4l2.constants;
/** Set behind our back, these would make the metadata wrong. */
const managedControls = [
  c.V4L2_CID_EXPOSURE,
  c.V4L2_CID_ANALOGUE_GAIN,
  c.V4L2_CID_VBLANK,
  c.V4L2_CID_HBLANK,
  c.V4L2_CID_HFLIP,
  c.V4L2_CID_VFLIP,
];

/** Of a camera that is configured. Nothing for one whose frames we do not develop. */
export function calibrationOf({ pipeline }: Camera): Calibration | undefined {
  return pipeline instanceof RawPipeline ? pipeline.calibration : undefined;
}

/** Likewise. */
export function developerOf({ pipeline }: Camera): Developer | undefined {
  return pipeline instanceof RawPipeline ? pipeline.developer : undefined;
}

/** A sensor, a receiver and an ISP. The same code runs on hardware, on the simulation and on recordings. */
export class RawPipeline implements CameraPipeline {
  readonly id: string;
  readonly aliases?: readonly string[];
  readonly nodes: readonly string[];
  readonly #camera: RawCamera;
  readonly #sensorProperties: CameraProperties;
  readonly #isp: Isp;
  #knownCatalogue: Catalogue | undefined;
  #hold: { readonly lock: Disposable; readonly session: Session } | undefined;
  #configured: Configured | undefined;
  #run: Run | undefined;

  constructor(camera: RawCamera) {
    this.id = camera.id;
    this.aliases = camera.aliases;
    this.nodes = camera.nodes;
    this.#camera = camera;
    this.#isp = camera.createIsp?.() ?? new SoftwareIsp();
    this.#sensorProperties = this.#withDevices(({ sensor }) => sensor.properties);
  }

  get properties(): CameraProperties {
    return { ...this.#sensorProperties, ...this.#configured?.space?.properties };
  }

  get controls(): ControlLimits {
    return (
      this.#configured?.limits ?? this.#withDevices((devices) => defaultLimits(devices, this.#catalogue, this.#isp))
    );
  }

  get traits(): CameraTraits {
    const { largest } = this.#catalogue;
    const { develops } = this.#configured ?? this.#catalogue;
    const dmabuf = develops ? this.#isp.dmabuf : (this.#hold?.session.devices.receiver.dmabuf ?? false);
    // A frame is stamped when it starts, is read out for one period, and may take another to develop.
    return {
      dmabuf,
      keepsContent: false,
      latency: develops ? 2 : 1,
      sensorSize: largest,
      recorded: this.#camera.recorded,
      tuningFolder: this.#camera.tuningFolder,
    };
  }

  get calibration(): Calibration | undefined {
    return this.#configured?.calibration?.();
  }

  get developer(): Developer | undefined {
    const handler = this.#configured?.handler;
    return handler instanceof Developer ? handler : undefined;
  }

  acquire(warn: (message: string) => void): void {
    const lock = this.#camera.lock();
    try {
      this.#hold = { lock, session: new Session(this.#camera, this.#isp, warn) };
    } catch (error) {
      lock[Symbol.dispose]();
      throw error;
    }
    for (const warning of this.#camera.warnings ?? []) warn(warning);
  }

  release(): void {
    this.#isp.release?.();
    this.#hold?.session.close();
    this.#hold?.lock[Symbol.dispose]();
    this.#hold = undefined;
    this.#configured = undefined;
  }

  modes(role: StreamRole, orientation: Orientation): readonly StreamMode[] {
    const { finished } = this.#catalogue;
    return [...(finished?.modes(role, orientation) ?? []), ...this.#catalogue.modes(role, orientation)];
  }

  adjust(settings: CameraSettings): void {
    this.#withDevices((devices) => this.#catalogue.suiting(settings).choose(settings, devices));
  }

  async configure(settings: CameraSettings, streams: readonly Stream[]): Promise<void> {
    this.#configured = undefined;
    this.#configured = await this.#hold?.session.configure(this.#catalogue.suiting(settings), settings, streams);
  }

  allocate(stream: Stream, count: number, dmabuf: boolean): FrameBuffer[] {
    const { reception, directStream } = this.#configured ?? {};
    return reception && stream === directStream
      ? reception.frames.allocate(count, dmabuf)
      : this.#isp.allocate(stream, count, dmabuf);
  }

  async start(controls: Controls, events: PipelineEvents): Promise<void> {
    this.#run = this.#configured && new Run(this.#configured, events);
    await this.#run?.start(controls);
  }

  queue(capture: Capture): void {
    this.#run?.queue(capture);
  }

  steer(controls: Controls): void {
    this.#configured?.handler.steer(controls);
  }

  async stop(): Promise<void> {
    await this.#run?.stop();
  }

  deviceControls(): readonly DeviceControl[] {
    return this.#withDevices((devices) => this.#ownControls(devices));
  }

  async writeDeviceControl(name: string, value: number): Promise<void> {
    this.#withDevices((devices) => {
      const info = this.#ownControls(devices).find((candidate) => candidate.name === name);
      if (info) devices.sensor.controls.set(info.id, value);
    });
  }

  #ownControls({ sensor }: RawDevices): ControlInfo[] {
    return sensor.controls.list().filter(({ id, readOnly }) => !readOnly && !managedControls.includes(id));
  }

  /** Finding the modes means setting each, so it takes the lock. While someone else has that, less is known. */
  get #catalogue(): Catalogue {
    if (this.#knownCatalogue) return this.#knownCatalogue;
    let lock: Disposable | undefined;
    try {
      lock = this.#hold ? undefined : this.#camera.lock();
      this.#knownCatalogue = this.#withDevices(
        (devices) => new Catalogue(devices, this.#isp, devices.sensor.findModes(true)),
      );
      return this.#knownCatalogue;
    } catch (error) {
      if (this.#hold || errorCode(error) !== 'EBUSY') throw error;
      return this.#withDevices((devices) => new Catalogue(devices, this.#isp, devices.sensor.findModes(false)));
    } finally {
      lock?.[Symbol.dispose]();
    }
  }

  #withDevices<T>(job: (devices: RawDevices) => T): T {
    if (this.#hold) return job(this.#hold.session.devices);
    const devices = this.#camera.open();
    try {
      return job(devices);
    } finally {
      devices.close();
    }
  }
}
