import { CameraError } from '../../camera/camera-error.js';
import type { CameraSettings, StreamConfiguration, StreamRole } from '../../camera/configuration.js';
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
import { formatInfo } from '../../formats/pixel-format.js';
import { flipsBetween, type Orientation } from '../../geometry/orientation.js';
import { lockDevice } from '../../linux/device-lock.js';
import { BufferQueue } from '../../v4l2/buffer-queue.js';
import { BufferSlots } from '../../v4l2/buffer-slots.js';
import { DeviceNode, v4l2 } from '../../v4l2/device-node.js';
import type { Identity } from '../../v4l2/enumeration.js';
import { VideoDevice } from '../../v4l2/video-device.js';
import type { FormatWish } from '../../v4l2/video-format.js';
import { ControlMap } from './control-map.js';
import { adjustSingleStream } from '../../camera/single-stream.js';
import { enumerateModes, type WebcamMode } from './modes.js';

const flipIds = { horizontal: v4l2.constants.V4L2_CID_HFLIP, vertical: v4l2.constants.V4L2_CID_VFLIP };

interface Hold {
  readonly lock: Disposable;
  readonly device: VideoDevice;
  readonly controlMap: ControlMap;
  readonly sharesDmabufs: boolean;
  /** Flips are left as the user set them by other means, until an orientation is asked for. */
  orientation: Orientation;
  queue?: BufferQueue;
  frameDuration?: number;
}

/** A camera that is one video node and delivers finished frames. */
export class WebcamPipeline implements CameraPipeline {
  readonly id: string;
  readonly nodes: readonly string[];
  readonly properties: CameraProperties;
  readonly #path: string;
  #hold: Hold | undefined;
  #modes: readonly WebcamMode[] | undefined;
  /** In the order queued. The first one's controls are in force. */
  #captures: Capture[] = [];

  constructor(device: VideoDevice, { id, location }: Identity, otherNodes: readonly string[]) {
    this.id = id;
    this.#path = device.node.path;
    this.nodes = [this.#path, ...otherNodes];
    this.properties = { Model: device.card, ...(location && { Location: location }) };
  }

  get controls(): ControlLimits {
    return (this.#hold?.controlMap ?? this.#withDevice((device) => new ControlMap(device.controls, () => {}))).limits;
  }

  get traits(): CameraTraits {
    return { dmabuf: this.#hold?.sharesDmabufs ?? false, keepsContent: false, latency: 1 };
  }

  acquire(warn: (message: string) => void): void {
    const lock = lockDevice(this.#path);
    let node: DeviceNode | undefined;
    try {
      node = new DeviceNode(this.#path);
      const device = new VideoDevice(node);
      const sharesDmabufs = BufferSlots.sharesDmabufs(device);
      device.lockToSignal();
      const controlMap = new ControlMap(device.controls, warn);
      this.#hold = { lock, device, controlMap, sharesDmabufs, orientation: 'rotate-0' };
      this.#modes = undefined;
    } catch (error) {
      node?.close();
      lock[Symbol.dispose]();
      throw error;
    }
  }

  release(): void {
    this.#hold?.device.node.close();
    this.#hold?.lock[Symbol.dispose]();
    this.#hold = undefined;
  }

  modes(role: StreamRole): readonly StreamMode[] {
    return this.#allModes().filter(({ pixelFormat }) => role !== 'raw' || formatInfo(pixelFormat).encoding === 'bayer');
  }

  adjust(settings: CameraSettings): void {
    const stream = adjustSingleStream(settings, ({ role }) => this.modes(role));
    this.#withDevice((device) => {
      const format = device.tryFormat(this.#wishFor(stream)) ?? device.format();
      if (!format) throw new CameraError('invalid-configuration', `Its driver refuses ${stream.pixelFormat}.`);
      const { pixelFormat, size, colorSpace, layout, fields } = format;
      Object.assign(stream, { pixelFormat, size, colorSpace, layout, interlaced: fields === 'interleaved' });
      const flips = flipsBetween('rotate-0', settings.orientation);
      const canFlip = (axis: keyof typeof flipIds): boolean => !flips?.[axis] || !!device.controls.info(flipIds[axis]);
      if (!flips || !canFlip('horizontal') || !canFlip('vertical')) settings.orientation = 'rotate-0';
    });
  }

  async configure({ streams: [stream], frameRate, orientation }: CameraSettings): Promise<void> {
    const hold = this.#held;
    if (!stream) return;
    const { device } = hold;
    const format = await device.setFormat(this.#wishFor(stream));
    device.setFrameRate(frameRate);
    this.#flip(hold, orientation);
    hold.frameDuration = Math.round(1e6 / (device.frameRate() ?? frameRate).value);
    hold.queue = new BufferQueue(device, format);
  }

  allocate(_stream: Stream, count: number): FrameBuffer[] {
    return this.#held.queue?.allocate(count) ?? [];
  }

  async start(controls: Controls, events: PipelineEvents): Promise<void> {
    const { controlMap, queue, frameDuration } = this.#held;
    controlMap.apply(controls);
    this.#captures = [];
    await queue?.start({
      filled: (_buffer, frame) => {
        const capture = this.#captures.shift();
        const metadata = controlMap.metadata();
        metadata.FrameDuration = frameDuration;
        this.#applyNextControls();
        if (capture) events.complete(capture, { ...frame, metadata });
      },
      failed: (error) => events.fail(error),
    });
  }

  queue(capture: Capture): void {
    if (this.#captures.push(capture) === 1) this.#applyNextControls();
    for (const buffer of capture.buffers.values()) this.#held.queue?.queue(buffer);
  }

  async stop(): Promise<void> {
    await this.#held.queue?.stop();
  }

  deviceControls(): readonly DeviceControl[] {
    return this.#withDevice((device) => device.controls.list().filter((info) => !info.readOnly));
  }

  setDeviceControl(name: string, value: number): void {
    const { controls } = this.#held.device;
    const info = controls.list().find((candidate) => candidate.name === name);
    if (info) controls.set(info.id, value);
  }

  get #held(): Hold {
    if (!this.#hold) throw new Error('the camera is not acquired');
    return this.#hold;
  }

  /** A webcam cannot tie a control to a frame. Just before the request's turn is as near as it gets. */
  #applyNextControls(): void {
    const controls = this.#captures[0]?.controls;
    if (controls && Object.keys(controls).length > 0) this.#held.controlMap.apply(controls);
  }

  #flip(hold: Hold, orientation: Orientation): void {
    const flips = flipsBetween('rotate-0', orientation);
    if (!flips || (orientation === 'rotate-0' && hold.orientation === 'rotate-0')) return;
    const { controls } = hold.device;
    for (const axis of ['horizontal', 'vertical'] as const) {
      if (controls.info(flipIds[axis])) controls.set(flipIds[axis], Number(flips[axis]));
    }
    hold.orientation = orientation;
  }

  #allModes(): readonly WebcamMode[] {
    this.#modes ??= this.#withDevice(enumerateModes);
    return this.#modes;
  }

  #wishFor({ pixelFormat, size, colorSpace, interlaced }: StreamConfiguration): FormatWish {
    const fourcc = this.#allModes().find((mode) => mode.pixelFormat === pixelFormat)?.fourcc ?? '    ';
    return { fourcc, size, colorSpace, interlaced };
  }

  /** An open node keeps a USB camera powered, so one that is not acquired is opened only for a moment. */
  #withDevice<T>(job: (device: VideoDevice) => T): T {
    return this.#hold ? job(this.#hold.device) : DeviceNode.using(this.#path, (node) => job(new VideoDevice(node)));
  }
}
