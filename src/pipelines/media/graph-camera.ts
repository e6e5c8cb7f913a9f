import { closeAll } from '../../camera/frame-buffer.js';
import type { Discovery } from '../../camera/pipeline-handler.js';
import { lowestScoring } from '../../geometry/nearest.js';
import { lockDevice, lockGraph } from '../../linux/device-lock.js';
import { BufferSlots } from '../../v4l2/buffer-slots.js';
import { DeviceControls } from '../../v4l2/device-controls.js';
import { DeviceNode } from '../../v4l2/device-node.js';
import { deviceNodes, identify, libcameraSensorId, sysfsFolder } from '../../v4l2/enumeration.js';
import { type Entity, linksFrom, MediaGraph } from '../../v4l2/media-graph.js';
import { isOursToSetUp } from '../../v4l2/node-feed.js';
import { findRoute, linkedVideoNodes, type Route } from '../../v4l2/route.js';
import { Sensor } from '../../v4l2/sensor.js';
import { sensorModel } from '../../v4l2/sensor-facts.js';
import { KernelSubdevicePad } from '../../v4l2/subdevice.js';
import { VideoDevice } from '../../v4l2/video-device.js';
import type { RawCamera, RawDevices } from '../raw/devices.js';
import { GraphReceiver } from './receiver.js';

export function nodeKind({ node }: Entity): VideoDevice['kind'] | undefined {
  return node ? DeviceNode.using(node, (opened) => new VideoDevice(opened).kind) : undefined;
}

/** By the media device's driver. */
const tuningFolders: Readonly<Record<string, string>> = { unicam: 'rpi/vc4', 'rp1-cfe': 'rpi/pisp', rkisp1: 'rkisp1' };

/** A sensor in a media graph, with the nearest capture node. */
export class GraphCamera implements RawCamera {
  readonly id: string;
  readonly aliases: readonly string[];
  readonly tuningFolder?: string;
  readonly nodes: readonly string[];
  readonly graph: MediaGraph;
  readonly sensor: Entity;
  readonly route: Route;
  readonly #mediaPath: string;
  readonly #sensorPath: string;
  readonly #capturePath: string;

  constructor(mediaPath: string, graph: MediaGraph, sensor: Entity, route: Route) {
    this.graph = graph;
    this.sensor = sensor;
    this.route = route;
    this.#mediaPath = mediaPath;
    this.#sensorPath = sensor.node ?? '';
    this.#capturePath = route.at(-1)?.sink.entity.node ?? '';
    this.nodes = [this.#capturePath, mediaPath, this.#sensorPath];
    // An I2C bus's number depends on the order of probing, and is kept only where it alone tells two sensors apart.
    const withoutBus = ({ name }: Entity): string => name.replace(/ \d+-([0-9a-f]{4})\b/, ' $1');
    const hasTwin = graph.entities.some((other) => other !== sensor && withoutBus(other) === withoutBus(sensor));
    this.id = `${graph.busInfo || graph.driver}/${hasTwin ? sensor.name : withoutBus(sensor)}`.replace(
      /[^\w.:/+-]/g,
      '_',
    );
    this.aliases = [libcameraSensorId(sysfsFolder(this.#sensorPath)), this.#idAsWebcam()].filter(
      (id) => id !== undefined,
    );
    this.tuningFolder = tuningFolders[graph.driver];
  }

  /** Sensors of one graph can run side by side, unless they share their capture node. */
  lock(): Disposable {
    const locks: Disposable[] = [];
    const unlock = (): void => {
      for (const lock of locks.splice(0)) lock[Symbol.dispose]();
    };
    try {
      locks.push(lockGraph(this.#mediaPath));
      for (const path of [this.#sensorPath, this.#capturePath]) locks.push(lockDevice(path));
      this.#checkNobodyStreams();
    } catch (error) {
      unlock();
      throw error;
    }
    return { [Symbol.dispose]: unlock };
  }

  open(): RawDevices & { readonly receiver: GraphReceiver } {
    const opened: DeviceNode[] = [];
    const open = (path: string): DeviceNode => {
      const node = new DeviceNode(path);
      opened.push(node);
      return node;
    };
    try {
      const pad = new KernelSubdevicePad(open(this.#sensorPath), this.route[0]?.source.index ?? 0);
      const lensPath = this.sensor.companions.find(({ kind }) => kind === 'lens')?.node;
      return {
        sensor: new Sensor(pad, sensorModel(this.sensor.name)),
        sensorNode: this.#sensorPath,
        lens: lensPath ? new DeviceControls(open(lensPath)) : undefined,
        receiver: new GraphReceiver(this.#mediaPath, this, new VideoDevice(open(this.#capturePath))),
        close: () => closeAll(opened),
      };
    } catch (error) {
      closeAll(opened);
      throw error;
    }
  }

  /** Programs such as v4l2src take no lock, but a queue that has an owner answers EBUSY. */
  #checkNobodyStreams(): void {
    const linked = DeviceNode.using(this.#mediaPath, (media) => linkedVideoNodes(media, this.graph, this.sensor));
    for (const path of new Set([this.#capturePath, ...linked.flatMap(({ node }) => node ?? [])])) {
      DeviceNode.using(path, (node) => {
        const device = new VideoDevice(node);
        if (device.kind === 'capture') BufferSlots.sharesDmabufs(device);
      });
    }
  }

  /** A node that does not say that it needs a graph has had this id. */
  #idAsWebcam(): string | undefined {
    const path = this.#capturePath;
    const { needsGraph, busInfo } = DeviceNode.using(path, (node) => new VideoDevice(node));
    return needsGraph ? undefined : identify(busInfo || path, sysfsFolder(path)).id;
  }
}

/** Hands `make` every sensor that has a route to a capture node, in the graphs of some drivers or of all. */
export function discoverSensors<T>(
  { wants, skip, isClaimed }: Discovery,
  make: (camera: GraphCamera) => T,
  drivers?: readonly string[],
): T[] {
  const attempt = (path: string, find: () => T[]): T[] => {
    try {
      return find();
    } catch (error) {
      skip(path, error);
      return [];
    }
  };
  return deviceNodes('media')
    .filter(wants)
    .flatMap((path) =>
      attempt(path, () => {
        const graph = MediaGraph.read(path);
        if (drivers && !drivers.includes(graph.driver)) return [];
        const sensors = graph.entities.filter(({ kind, node }) => kind === 'sensor' && node);
        return sensors.flatMap((sensor) =>
          attempt(sensor.node ?? path, () => {
            const start = lowestScoring(linksFrom(sensor), ({ source }) => [source.index])?.source;
            const route =
              start && isOursToSetUp(sensor) && findRoute(start, (entity) => nodeKind(entity) === 'capture');
            const camera = route && new GraphCamera(path, graph, sensor, route);
            return camera && !isClaimed(camera.id) ? [make(camera)] : [];
          }),
        );
      }),
    );
}
