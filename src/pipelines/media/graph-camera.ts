import { allOrNone, closeAll } from '../../camera/frame-buffer.js';
import type { Discovery } from '../../camera/pipeline-handler.js';
import { lowestScoring } from '../../geometry/nearest.js';
import { lockDevice } from '../../linux/device-lock.js';
import { DeviceControls } from '../../v4l2/device-controls.js';
import { DeviceNode } from '../../v4l2/device-node.js';
import { deviceNodes } from '../../v4l2/enumeration.js';
import { type Entity, linksFrom, MediaGraph } from '../../v4l2/media-graph.js';
import { findRoute, type Route } from '../../v4l2/route.js';
import { Sensor } from '../../v4l2/sensor.js';
import { sensorModel } from '../../v4l2/sensor-facts.js';
import { KernelSubdevicePad } from '../../v4l2/subdevice.js';
import { VideoDevice } from '../../v4l2/video-device.js';
import type { RawCamera, RawDevices } from '../raw/devices.js';
import { GraphReceiver } from './receiver.js';

function nodeKind({ node }: Entity): VideoDevice['kind'] | undefined {
  const device = node ? DeviceNode.using(node, (opened) => new VideoDevice(opened)) : undefined;
  return device?.needsGraph ? device.kind : undefined;
}

/** A sensor in a media graph, with the nearest capture node. */
export class GraphCamera implements RawCamera {
  readonly id: string;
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
  }

  /** Sensors of one graph can run side by side, unless they share their capture node. */
  lock(): Disposable {
    const paths = [this.#sensorPath, this.#capturePath];
    const locks = allOrNone(paths.length, (index) => ({ close: lockDevice(paths[index] ?? '')[Symbol.dispose] }));
    return { [Symbol.dispose]: () => closeAll(locks) };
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
        lens: lensPath ? new DeviceControls(open(lensPath)) : undefined,
        receiver: new GraphReceiver(this.#mediaPath, this.route, new VideoDevice(open(this.#capturePath))),
        close: () => closeAll(opened),
      };
    } catch (error) {
      closeAll(opened);
      throw error;
    }
  }
}

/** Hands `make` every sensor that has a route to a capture node, in the graphs of one driver or of all. */
export function discoverSensors<T>({ wants, skip }: Discovery, make: (camera: GraphCamera) => T, driver?: string): T[] {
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
        const graph = DeviceNode.using(path, (node) => new MediaGraph(node));
        if (driver !== undefined && graph.driver !== driver) return [];
        const sensors = graph.entities.filter(({ kind, node }) => kind === 'sensor' && node);
        return sensors.flatMap((sensor) =>
          attempt(sensor.node ?? path, () => {
            const start = lowestScoring(linksFrom(sensor), ({ source }) => [source.index])?.source;
            const route = start && findRoute(start, (entity) => nodeKind(entity) === 'capture');
            return route ? [make(new GraphCamera(path, graph, sensor, route))] : [];
          }),
        );
      }),
    );
}
