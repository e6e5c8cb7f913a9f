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
import { adjustSingleStream } from '../../camera/single-stream.js';
import type { Stream } from '../../camera/stream.js';
import type { StreamMode } from '../../camera/stream-mode.js';
import type { CameraProperties } from '../../controls/camera-properties.js';
import type { ControlLimits } from '../../controls/control-limits.js';
import type { Controls } from '../../controls/control-table.js';
import { quoted } from '../../files/text.js';
import { isDeltaUnit } from '../../formats/h264.js';
import { formatInfo } from '../../formats/pixel-format.js';
import type { VideoStandard } from '../../formats/video-standard.js';
import { flipsBetween, type Orientation } from '../../geometry/orientation.js';
import { lockDevice } from '../../linux/device-lock.js';
import { BufferQueue } from '../../v4l2/buffer-queue.js';
import { BufferSlots } from '../../v4l2/buffer-slots.js';
import { ControlMap } from '../../v4l2/controls/control-map.js';
import { ControlQueue } from '../../v4l2/controls/control-queue.js';
import { DeviceNode, v4l2 } from '../../v4l2/device-node.js';
import type { Identity } from '../../v4l2/enumeration.js';
import { FormatTrials, type TriedFormat } from '../../v4l2/format-trials.js';
import { VideoDevice } from '../../v4l2/video-device.js';
import type { FormatWish, VideoFormat } from '../../v4l2/video-format.js';
import { enumerateModes, type WebcamMode } from './modes.js';

const flipIds = { horizontal: v4l2.constants.V4L2_CID_HFLIP, vertical: v4l2.constants.V4L2_CID_VFLIP };

interface Hold {
  readonly lock: Disposable;
  readonly device: VideoDevice;
  readonly controls: ControlQueue;
  readonly controlMap: ControlMap;
  readonly trials: FormatTrials;
  readonly sharesDmabufs: boolean;
  /** Flips are left as the user set them by other means, until an orientation is asked for. */
  orientation: Orientation;
  queue?: BufferQueue;
  frameDuration?: number;
  isH264?: boolean;
}

function tryFormat(device: VideoDevice, wish: FormatWish): VideoFormat | undefined {
  const answer = device.tryFormat(wish) ?? device.format();
  return answer?.fields === 'interleaved'
    ? { ...answer, fieldOrder: answer.fieldOrder ?? device.standardFieldOrder() }
    : answer;
}

/** A camera that is one video node and delivers finished frames. */
export class WebcamPipeline implements CameraPipeline {
  readonly id: string;
  readonly aliases?: readonly string[];
  readonly nodes: readonly string[];
  readonly properties: CameraProperties;
  readonly #path: string;
  #hold: Hold | undefined;
  #modes: readonly WebcamMode[] | undefined;
  /** In the order queued. The first one's controls are in force. */
  #captures: Capture[] = [];

  constructor(device: VideoDevice, { id, location, aliases }: Identity, otherNodes: readonly string[]) {
    this.id = id;
    this.aliases = aliases;
    this.#path = device.node.path;
    this.nodes = [this.#path, ...otherNodes];
    this.properties = { Model: device.card, ...(location && { Location: location }) };
  }

  get controls(): ControlLimits {
    return (this.#hold?.controlMap ?? new ControlMap(this.#controlQueue)).limits;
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
      const controls = new ControlQueue(device.controls, `Camera ${quoted(device.card)}`, this.#path);
      const controlMap = new ControlMap(controls, warn);
      const trials = new FormatTrials((wish) => tryFormat(device, wish));
      this.#hold = { lock, device, controls, controlMap, sharesDmabufs, trials, orientation: 'rotate-0' };
      this.#modes = undefined;
    } catch (error) {
      node?.close();
      lock[Symbol.dispose]();
      throw error;
    }
  }

  release(): void {
    this.#hold?.controls.close();
    this.#hold?.device.node.close();
    this.#hold?.lock[Symbol.dispose]();
    this.#hold = undefined;
  }

  modes(role: StreamRole): readonly StreamMode[] {
    const modes = this.#allModes();
    return role === 'raw' ? modes.filter(({ pixelFormat }) => formatInfo(pixelFormat).encoding === 'bayer') : modes;
  }

  adjust(settings: CameraSettings): void {
    const stream = adjustSingleStream(settings, ({ role }) => this.modes(role));
    const format = this.#try(this.#wishFor(stream));
    if (!format) throw new CameraError('invalid-configuration', `Its driver refuses ${stream.pixelFormat}.`);
    const { pixelFormat, size, colorSpace, layout, fields, fieldOrder } = format;
    const { pixelAspect } = this.#allModes()[0] ?? {};
    Object.assign(stream, {
      pixelFormat,
      size,
      colorSpace,
      layout,
      interlaced: fields === 'interleaved',
      fieldOrder,
      pixelAspect,
    });
    const flips = flipsBetween('rotate-0', settings.orientation);
    const canFlip = (axis: keyof typeof flipIds): boolean =>
      !flips?.[axis] || this.#controlQueue.infos.has(flipIds[axis]);
    if (!flips || !canFlip('horizontal') || !canFlip('vertical')) settings.orientation = 'rotate-0';
  }

  async configure({ streams: [stream], frameRate, orientation }: CameraSettings): Promise<void> {
    const hold = this.#held;
    if (!stream) return;
    const { device } = hold;
    const format = await device.setFormat(this.#wishFor(stream));
    device.setFrameRate(frameRate);
    await this.#flip(hold, orientation);
    hold.frameDuration = Math.round(1e6 / (device.frameRate() ?? frameRate).value);
    hold.isH264 = format.pixelFormat === 'H264';
    hold.queue = new BufferQueue(device, format);
  }

  allocate(_stream: Stream, count: number): FrameBuffer[] {
    return this.#held.queue?.allocate(count) ?? [];
  }

  async start(controls: Controls, events: PipelineEvents): Promise<void> {
    const { controlMap, queue, frameDuration = 0, isH264 } = this.#held;
    await controlMap.start(controls, frameDuration);
    this.#captures = [];
    await queue?.start({
      filled: (buffer, frame) => {
        const capture = this.#captures.shift();
        const metadata = controlMap.metadata();
        metadata.FrameDuration = frameDuration;
        this.#applyNextControls();
        // uvcvideo sets no flag for the kind of frame.
        const keyFrame =
          frame.keyFrame && !(isH264 && buffer.peek((bytes) => isDeltaUnit(bytes.subarray(0, frame.bytesUsed))));
        if (capture) events.complete(capture, { ...frame, keyFrame, metadata });
      },
      failed: (error) => events.fail(error),
    });
  }

  queue(capture: Capture): void {
    if (this.#captures.push(capture) === 1) this.#applyNextControls();
    for (const buffer of capture.buffers.values()) this.#held.queue?.queue(buffer);
  }

  steer(controls: Controls): void {
    this.#held.controlMap.apply(controls);
  }

  async stop(): Promise<void> {
    await Promise.all([this.#held.controlMap.stop(), this.#held.queue?.stop()]);
  }

  deviceControls(): readonly DeviceControl[] {
    return [...this.#controlQueue.infos.values()];
  }

  writeDeviceControl(name: string, value: number): Promise<void> {
    return this.#held.controls.write(this.#idOf(name), value);
  }

  setVideoStandard(standard: VideoStandard): boolean {
    this.#held.trials.forget();
    this.#modes = undefined;
    return this.#held.device.setStandard(standard);
  }

  get #held(): Hold {
    if (!this.#hold) throw new Error('the camera is not acquired');
    return this.#hold;
  }

  /** While the camera is not ours, one that only knows which controls there are. */
  get #controlQueue(): ControlQueue {
    return this.#hold?.controls ?? this.#withDevice((device) => new ControlQueue(device.controls, ''));
  }

  #idOf(name: string): number {
    return [...this.#held.controls.infos.values()].find((info) => info.name === name)?.id ?? -1;
  }

  #try(wish: FormatWish): TriedFormat | undefined {
    const hold = this.#hold;
    return hold
      ? hold.trials.answer(wish, hold.queue?.isStreaming ?? false)
      : this.#withDevice((device) => tryFormat(device, wish));
  }

  /** A webcam cannot tie a control to a frame. Just before the request's turn is as near as it gets. */
  #applyNextControls(): void {
    const controls = this.#captures[0]?.controls;
    if (controls && Object.keys(controls).length > 0) this.#held.controlMap.apply(controls);
  }

  async #flip(hold: Hold, orientation: Orientation): Promise<void> {
    const flips = flipsBetween('rotate-0', orientation);
    if (!flips || (orientation === 'rotate-0' && hold.orientation === 'rotate-0')) return;
    for (const axis of ['horizontal', 'vertical'] as const)
      await hold.controls.write(flipIds[axis], Number(flips[axis]));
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
