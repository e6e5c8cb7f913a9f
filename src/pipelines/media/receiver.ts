import { formatInfo, type PixelFormat, pixelFormats } from '../../formats/pixel-format.js';
import type { Size } from '../../geometry/size.js';
import { BufferQueue } from '../../v4l2/buffer-queue.js';
import { BufferSlots } from '../../v4l2/buffer-slots.js';
import { DeviceNode } from '../../v4l2/device-node.js';
import { type FrameStartListener, watchFrameStart } from '../../v4l2/frame-start.js';
import { enableRoutes, propagateFormat, type Route, routeCodeFilter } from '../../v4l2/route.js';
import type { BusFormat } from '../../v4l2/subdevice.js';
import type { VideoDevice } from '../../v4l2/video-device.js';
import type { Receiver, Reception } from '../raw/devices.js';

/** A capture node, and the route through a media graph that leads to it. */
export class GraphReceiver implements Receiver {
  readonly #mediaPath: string;
  readonly #route: Route;
  readonly #device: VideoDevice;
  #routeTakes: ((code: number) => boolean) | undefined;
  #sharesDmabufs: boolean | undefined;

  constructor(mediaPath: string, route: Route, device: VideoDevice) {
    this.#mediaPath = mediaPath;
    this.#route = route;
    this.#device = device;
  }

  get dmabuf(): boolean {
    this.#sharesDmabufs ??= BufferSlots.sharesDmabufs(this.#device);
    return this.#sharesDmabufs;
  }

  formats(busCode: number): PixelFormat[] {
    this.#routeTakes ??= routeCodeFilter(this.#route);
    const offered = this.#routeTakes(busCode) ? this.#device.fourccs(busCode) : [];
    return pixelFormats.filter((format) => {
      const { v4l2, busCodes } = formatInfo(format);
      return busCodes.includes(busCode) && v4l2.some((fourcc) => offered.includes(fourcc));
    });
  }

  describe(format: PixelFormat, size: Size): ReturnType<Receiver['describe']> {
    const given = this.#device.tryFormat(this.#device.wishFor(format, size));
    return given?.pixelFormat === format && given.size.equals(size)
      ? { layout: given.layout, colorSpace: given.colorSpace }
      : undefined;
  }

  /** `alongside` are other routes from the same sensor, which stay enabled. */
  async configure(bus: BusFormat, pixelFormat: PixelFormat, alongside: readonly Route[] = []): Promise<Reception> {
    DeviceNode.using(this.#mediaPath, (media) => enableRoutes(media, [this.#route, ...alongside]));
    propagateFormat(this.#route, bus);
    const format = await this.#device.setFormat(this.#device.wishFor(pixelFormat, bus.size));
    const frames = new BufferQueue(this.#device, format);
    return {
      frames,
      layout: format.layout,
      minQueued: 2,
      watchFrameStart: (listener) => this.#watchFrameStart(frames, listener),
    };
  }

  /** Some drivers announce frames on the capture node, and some on the subdevice that receives them. */
  #watchFrameStart(frames: BufferQueue, listener: FrameStartListener): Disposable | undefined {
    for (const { sink } of this.#route.toReversed()) {
      const { node } = sink.entity;
      const watch =
        node && watchFrameStart(node, (sequence, timestamp) => listener(frames.upcomingSequence(sequence), timestamp));
      if (watch) return watch;
    }
    return undefined;
  }
}
