import { formatInfo, type PixelFormat } from '../../formats/pixel-format.js';
import { Bcm2835Isp } from '../../isp/bcm2835/bcm2835-isp.js';
import { findIspNodes } from '../../isp/bcm2835/nodes.js';
import type { Isp } from '../../isp/isp.js';
import { quoted } from '../../files/text.js';
import { BufferQueue } from '../../v4l2/buffer-queue.js';
import { DeviceNode } from '../../v4l2/device-node.js';
import { type Link, linksFrom } from '../../v4l2/media-graph.js';
import { sensorModel } from '../../v4l2/sensor-facts.js';
import { type BusFormat, KernelSubdevicePad } from '../../v4l2/subdevice.js';
import { VideoDevice } from '../../v4l2/video-device.js';
import type { GraphCamera } from '../media/graph-camera.js';
import type { RawCamera, RawDevices, Reception } from '../raw/devices.js';
import { parseEmbeddedData, registerMaps } from './embedded-data.js';
import { PairedSource } from './paired-source.js';

/**
 * A sensor on Unicam. Raspberry Pi's kernel links it straight to an image node and an embedded-data node. The mainline
 * kernel puts a subdevice between, and routes no embedded data through that unless it is built with the streams API.
 */
export class UnicamCamera implements RawCamera {
  readonly id: string;
  readonly nodes: readonly string[];
  readonly warnings: string[] = [];
  readonly #camera: GraphCamera;

  constructor(camera: GraphCamera) {
    this.id = camera.id;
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
    const link = linksFrom(this.#camera.sensor).find(({ sink }) => sink.entity.name === 'unicam-embedded');
    const map = registerMaps[sensorModel(this.#camera.sensor.name)];
    // While this node is open, the driver starts no sensor without it; so it is opened only to stream.
    let embeddedNode: DeviceNode | undefined;
    const configure = async (bus: BusFormat, format: PixelFormat): Promise<Reception> => {
      const reception = { ...(await receiver.configure(bus, format, link ? [[link]] : [])), minQueued: 1 };
      if (!link?.sink.entity.node || !map) return reception;
      embeddedNode ??= new DeviceNode(link.sink.entity.node);
      const device = new VideoDevice(embeddedNode);
      const embedded = new BufferQueue(device, device.setMetadataFormat('SENS', this.#embeddedBytes(link)));
      const mode = { bitDepth: formatInfo(format).bitDepth, height: bus.size.height };
      const frames = new PairedSource(reception.frames, embedded, (data) => parseEmbeddedData(data, map, mode));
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

  /** A pad for embedded data gives its size in bytes as a width and a height. */
  #embeddedBytes({ source }: Link): number | undefined {
    if (!source.entity.node || source === this.#camera.route[0]?.source) return undefined;
    return DeviceNode.using(
      source.entity.node,
      (node) => new KernelSubdevicePad(node, source.index).format()?.size.area,
    );
  }
}
