import { quoted } from '../../files/text.js';
import { formatInfo, type PixelFormat } from '../../formats/pixel-format.js';
import { Bcm2835Isp } from '../../isp/bcm2835/bcm2835-isp.js';
import { findIspNodes } from '../../isp/bcm2835/nodes.js';
import type { Isp } from '../../isp/isp.js';
import { BufferQueue } from '../../v4l2/buffer-queue.js';
import { DeviceNode } from '../../v4l2/device-node.js';
import { findRoute, type Route } from '../../v4l2/route.js';
import { formatAt } from '../../v4l2/route-formats.js';
import { chipOf, sensorModel } from '../../v4l2/sensor-facts.js';
import type { BusFormat } from '../../v4l2/subdevice.js';
import { VideoDevice } from '../../v4l2/video-device.js';
import { type GraphCamera, nodeKind } from '../media/graph-camera.js';
import type { RawCamera, RawDevices, Reception } from '../raw/devices.js';
import { byteSwapped } from './byte-swapped.js';
import { parseEmbeddedData, registerMaps } from './embedded-data.js';
import { PairedSource } from './paired-source.js';

/**
 * A sensor on Unicam or on a Pi 5's raw channel. Under Raspberry Pi's kernel it has a second pad, for embedded data.
 * Mainline's sensor drivers send none.
 */
export class PiCamera implements RawCamera {
  readonly id: string;
  readonly aliases: readonly string[];
  readonly tuningFolder?: string;
  readonly nodes: readonly string[];
  readonly warnings: string[] = [];
  readonly #camera: GraphCamera;

  constructor(camera: GraphCamera) {
    this.id = camera.id;
    this.aliases = camera.aliases;
    this.tuningFolder = camera.tuningFolder;
    this.nodes = camera.nodes;
    this.#camera = camera;
  }

  lock(): Disposable {
    return this.#camera.lock();
  }

  createIsp(): Isp | undefined {
    const choice = process.env.TSCAMERA_ISP || 'software';
    if (choice.toLowerCase() === 'software') return undefined;
    const isKnown = choice.toLowerCase() === 'hardware';
    const [first, ...others] = isKnown ? findIspNodes() : [];
    if (first) return new Bcm2835Isp([first, ...others]);
    const cause = isKnown ? 'no bcm2835-isp device was found' : 'it takes "hardware" or "software"';
    this.warnings.push(`TSCAMERA_ISP is ${quoted(choice)}, but ${cause}. Frames are developed in software.`);
    return undefined;
  }

  open(): RawDevices {
    const devices = this.#camera.open();
    const { receiver } = devices;
    const map = registerMaps[chipOf(sensorModel(this.#camera.sensor.name))];
    const route = this.#embeddedRoute();
    // While any program has this node open, Unicam starts no sensor without it. So it always streams, even for a sensor
    // whose data we cannot read, and is opened only for that.
    let embeddedNode: DeviceNode | undefined;
    const configure = async (bus: BusFormat, format: PixelFormat): Promise<Reception> => {
      const received = await receiver.configure(bus, format, route ? [route] : []);
      const swaps = this.#camera.graph.driver === 'rp1-cfe' && formatInfo(format).bitDepth === 16;
      const reception = swaps ? { ...received, frames: byteSwapped(received.frames) } : received;
      const last = route?.at(-1);
      if (!last?.sink.entity.node) return reception;
      embeddedNode ??= new DeviceNode(last.sink.entity.node);
      const device = new VideoDevice(embeddedNode);
      const embedded = new BufferQueue(device, device.setMetadataFormat('SENS', formatAt(last.source)?.size.area));
      const mode = { bitDepth: formatInfo(format).bitDepth, height: bus.size.height };
      const frames = new PairedSource(reception.frames, embedded, (data) => map && parseEmbeddedData(data, map, mode));
      return { ...reception, frames };
    };
    return {
      ...devices,
      receiver: {
        get dmabuf(): boolean {
          return receiver.dmabuf;
        },
        formats: (code) => receiver.formats(code),
        describe: (format, size) => receiver.describe(format, size),
        configure,
      },
      close: () => {
        embeddedNode?.close();
        devices.close();
      },
    };
  }

  #embeddedRoute(): Route | undefined {
    const { sensor, route } = this.#camera;
    const pad = sensor.pads.find((other) => !other.isSink && other !== route[0]?.source);
    return pad && findRoute(pad, (entity) => nodeKind(entity) === 'metadata');
  }
}
