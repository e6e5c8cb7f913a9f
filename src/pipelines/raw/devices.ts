import type { CameraTraits } from '../../camera/pipeline-handler.js';
import type { ColorSpace } from '../../formats/color-space.js';
import type { FrameLayout } from '../../formats/frame-layout.js';
import type { PixelFormat } from '../../formats/pixel-format.js';
import type { Size } from '../../geometry/size.js';
import type { Tuning } from '../../ipa/tuning/tuning.js';
import type { Isp } from '../../isp/isp.js';
import type { ControlPort } from '../../v4l2/device-controls.js';
import type { FrameSource } from '../../v4l2/frame-source.js';
import type { FrameStartListener } from '../../v4l2/frame-start.js';
import type { Sensor } from '../../v4l2/sensor.js';
import type { BusFormat } from '../../v4l2/subdevice.js';

/** A configured receiver. */
export interface Reception {
  readonly frames: FrameSource;
  readonly layout: FrameLayout;
  /** How many buffers it must hold before it fills any. */
  readonly minQueued: number;
  /** Announces frames under the numbers that `frames` gives them. Gives nothing if the hardware cannot. */
  watchFrameStart?(listener: FrameStartListener): Disposable | undefined;
}

/** Whatever writes a sensor's frames to memory. */
export interface Receiver {
  readonly dmabuf: boolean;
  /** What it can write a bus code as. */
  formats(busCode: number): PixelFormat[];
  /** Nothing if it cannot write that size. */
  describe(
    format: PixelFormat,
    size: Size,
  ): { readonly layout: FrameLayout; readonly colorSpace: ColorSpace } | undefined;
  configure(bus: BusFormat, format: PixelFormat): Promise<Reception>;
}

export interface RawDevices {
  readonly sensor: Sensor;
  /** Absent for a virtual one. */
  readonly sensorNode?: string;
  readonly lens?: ControlPort;
  readonly receiver: Receiver;
  close(): void;
}

/** All that the raw pipeline needs to know of a camera. Hardware, the simulation and recordings each provide one. */
export interface RawCamera {
  readonly id: string;
  readonly aliases?: readonly string[];
  readonly nodes: readonly string[];
  /** Throws EBUSY if someone else has the camera. */
  lock(): Disposable;
  open(): RawDevices;
  /** The software ISP unless given. */
  createIsp?(): Isp | undefined;

  readonly tuningFolder?: CameraTraits['tuningFolder'];
  /** Used in place of one that is installed for the sensor's name, unless the user names another. */
  readonly ownTuning?: Tuning;
  /** On a 16-bit scale; overrides all else. */
  readonly blackLevel?: number;
  readonly whiteLevel?: number;
  readonly recorded?: CameraTraits['recorded'];
  /** Told to whoever acquires the camera. */
  readonly warnings?: readonly string[];
}
