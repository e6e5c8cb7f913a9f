import { colorSpaceFor } from '../../formats/color-space.js';
import { formatInfo, isRawFormat, type PixelFormat, pixelFormats } from '../../formats/pixel-format.js';
import type { Size } from '../../geometry/size.js';
import { BufferQueue } from '../../v4l2/buffer-queue.js';
import { BufferSlots } from '../../v4l2/buffer-slots.js';
import { DeviceNode } from '../../v4l2/device-node.js';
import { FormatTrials } from '../../v4l2/format-trials.js';
import { type FrameStartListener, watchFrameStart } from '../../v4l2/frame-start.js';
import type { Entity, MediaGraph } from '../../v4l2/media-graph.js';
import { enableRoutes, type Route } from '../../v4l2/route.js';
import { propagateFormat, routeCodeFilter } from '../../v4l2/route-formats.js';
import type { BusFormat } from '../../v4l2/subdevice.js';
import type { VideoDevice } from '../../v4l2/video-device.js';
import type { Receiver, Reception } from '../raw/devices.js';

interface Place {
  readonly graph: MediaGraph;
  readonly sensor: Entity;
  readonly route: Route;
}

/** A capture node, and the route through a media graph that leads to it. */
export class GraphReceiver implements Receiver {
  readonly #mediaPath: string;
  readonly #place: Place;
  readonly #device: VideoDevice;
  readonly #trials: FormatTrials;
  #frames: BufferQueue | undefined;
  #routeTakes: ((code: number) => boolean) | undefined;
  #sharesDmabufs: boolean | undefined;

  constructor(mediaPath: string, place: Place, device: VideoDevice) {
    this.#mediaPath = mediaPath;
    this.#place = place;
    this.#trials = new FormatTrials((wish) => device.tryFormat(wish));
    this.#device = device;
  }

  get dmabuf(): boolean {
    this.#sharesDmabufs ??= BufferSlots.sharesDmabufs(this.#device);
    return this.#sharesDmabufs;
  }

  formats(busCode: number): PixelFormat[] {
    this.#routeTakes ??= routeCodeFilter(this.#place.route);
    // A node that does not know of graphs is not asked by code.
    const offered = this.#routeTakes(busCode) ? this.#device.fourccs(this.#device.needsGraph ? busCode : 0) : [];
    return pixelFormats.filter((format) => {
      const { v4l2, busCodes } = formatInfo(format);
      return busCodes.includes(busCode) && v4l2.some((fourcc) => offered.includes(fourcc));
    });
  }

  describe(format: PixelFormat, size: Size): ReturnType<Receiver['describe']> {
    const given = this.#trials.answer(this.#device.wishFor(format, size), this.#frames?.isStreaming ?? false);
    return given?.pixelFormat === format && given.size.equals(size)
      ? { layout: given.layout, colorSpace: given.colorSpace ?? colorSpaceFor(format, size) }
      : undefined;
  }

  /** `alongside` are other routes from the same sensor, which stay enabled. */
  async configure(bus: BusFormat, pixelFormat: PixelFormat, alongside: readonly Route[] = []): Promise<Reception> {
    const { graph, sensor, route } = this.#place;
    DeviceNode.using(this.#mediaPath, (media) => enableRoutes(media, graph, sensor, [route, ...alongside]));
    propagateFormat(route, bus, alongside);
    const format = await this.#device.setFormat(this.#device.wishFor(pixelFormat, bus.size));
    const frames = new BufferQueue(this.#device, format, { wantsCached: isRawFormat(pixelFormat) });
    this.#frames = frames;
    return {
      frames,
      layout: format.layout,
      minQueued: 2,
      watchFrameStart: (listener) => this.#watchFrameStart(frames, listener),
    };
  }

  /** Some drivers announce frames on the capture node, and some on the subdevice that receives them. */
  #watchFrameStart(frames: BufferQueue, listener: FrameStartListener): Disposable | undefined {
    for (const { sink } of this.#place.route.toReversed()) {
      const { node } = sink.entity;
      const watch =
        node && watchFrameStart(node, (sequence, timestamp) => listener(frames.upcomingSequence(sequence), timestamp));
      if (watch) return watch;
    }
    return undefined;
  }
}
