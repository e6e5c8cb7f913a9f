import { DeviceNode, type V4l2Struct, v4l2 } from './device-node.js';
import { readAttribute, sysfsFolderOf } from './enumeration.js';

const c = v4l2.constants;

export interface Entity {
  readonly id: number;
  readonly name: string;
  /** A `bridge` only passes on what it is given. */
  readonly kind: 'sensor' | 'lens' | 'video' | 'bridge' | 'other';
  /** Its video or subdevice node, if it has one. */
  node?: string;
  readonly pads: Pad[];
  /** A sensor's lens, flash and the like. */
  readonly companions: Entity[];
}

export interface Pad {
  readonly entity: Entity;
  readonly index: number;
  readonly isSink: boolean;
  readonly links: Link[];
}

export interface Link {
  readonly id: number;
  readonly source: Pad;
  readonly sink: Pad;
  readonly immutable: boolean;
  readonly enabled: boolean;
}

const kinds = new Map<number, Entity['kind']>([
  [c.MEDIA_ENT_F_CAM_SENSOR, 'sensor'],
  [c.MEDIA_ENT_F_LENS, 'lens'],
  [c.MEDIA_ENT_F_IO_V4L, 'video'],
  [c.MEDIA_ENT_F_VID_IF_BRIDGE, 'bridge'],
  [c.MEDIA_ENT_F_VID_MUX, 'bridge'],
  [c.MEDIA_ENT_F_PROC_VIDEO_PIXEL_FORMATTER, 'bridge'],
  [c.MEDIA_ENT_F_PROC_VIDEO_SCALER, 'bridge'],
]);

/** The kernel names each node in sysfs, so no udev is needed to find it. */
function nodePath(major: number, minor: number): string | undefined {
  const name = /^DEVNAME=(.+)$/m.exec(readAttribute(sysfsFolderOf(major, minor), 'uevent') ?? '')?.[1];
  return name && `/dev/${name}`;
}

export function linksFrom(entity: Entity): Link[] {
  return entity.pads.flatMap((pad) => pad.links.filter((link) => link.source === pad));
}

export function linksInto(entity: Entity): Link[] {
  return entity.pads.flatMap((pad) => pad.links.filter((link) => link.sink === pad));
}

/** These entities, and all that `next` leads to from them. */
export function reach(entities: readonly Entity[], next: (entity: Entity) => Entity[]): Set<Entity> {
  const found = new Set(entities);
  for (const entity of found) for (const other of next(entity)) found.add(other);
  return found;
}

/** A snapshot of a media device's topology. */
export class MediaGraph {
  readonly driver: string;
  readonly busInfo: string;
  readonly entities: readonly Entity[];

  constructor(node: DeviceNode) {
    const info = node.call('MEDIA_IOC_DEVICE_INFO', v4l2.struct('media_device_info'));
    this.driver = info.text('driver');
    this.busInfo = info.text('bus_info');

    const topology = node.call('MEDIA_IOC_G_TOPOLOGY', v4l2.struct('media_v2_topology'));
    const array = <Name extends 'entity' | 'interface' | 'pad' | 'link'>(
      name: Name,
      field: 'entities' | 'interfaces' | 'pads' | 'links',
    ): V4l2Struct<`media_v2_${Name}`>[] => {
      const bytes = Buffer.alloc(v4l2.sizeOf(`media_v2_${name}`) * topology.get(`num_${field}`));
      if (bytes.length > 0) topology.point(`ptr_${field}`, bytes);
      return v4l2.structs(`media_v2_${name}`, bytes);
    };
    const raw = {
      entities: array('entity', 'entities'),
      interfaces: array('interface', 'interfaces'),
      pads: array('pad', 'pads'),
      links: array('link', 'links'),
    };
    node.call('MEDIA_IOC_G_TOPOLOGY', topology);

    const entities = new Map<number, Entity>();
    for (const entity of raw.entities) {
      const id = entity.get('id');
      entities.set(id, {
        id,
        name: entity.text('name'),
        kind: kinds.get(entity.get('function')) ?? 'other',
        pads: [],
        companions: [],
      });
    }
    const pads = new Map<number, Pad>();
    for (const rawPad of raw.pads) {
      const entity = entities.get(rawPad.get('entity_id'));
      if (!entity) continue;
      const pad = {
        entity,
        index: rawPad.get('index'),
        isSink: (rawPad.get('flags') & c.MEDIA_PAD_FL_SINK) !== 0,
        links: [],
      };
      entity.pads.push(pad);
      pads.set(rawPad.get('id'), pad);
    }
    const paths = new Map(
      raw.interfaces.map((item) => [item.get('id'), nodePath(item.get('devnode.major'), item.get('devnode.minor'))]),
    );

    // Ids are unique across kinds, so the ends of a link tell what kind it is.
    for (const rawLink of raw.links) {
      const [from, to, flags] = [rawLink.get('source_id'), rawLink.get('sink_id'), rawLink.get('flags')];
      const [source, sink, entity] = [pads.get(from), pads.get(to), entities.get(to)];
      if (source && sink) {
        const link = {
          id: rawLink.get('id'),
          source,
          sink,
          immutable: (flags & c.MEDIA_LNK_FL_IMMUTABLE) !== 0,
          enabled: (flags & c.MEDIA_LNK_FL_ENABLED) !== 0,
        };
        source.links.push(link);
        sink.links.push(link);
      } else if (entity && paths.has(from)) entity.node = paths.get(from);
      else if (entity) entities.get(from)?.companions.push(entity);
    }
    this.entities = [...entities.values()];
  }

  static read(path: string): MediaGraph {
    return DeviceNode.using(path, (node) => new MediaGraph(node));
  }
}

export function setLink(media: DeviceNode, { source, sink }: Link, enabled: boolean): void {
  const description = v4l2.struct('media_link_desc').assign({
    'source.entity': source.entity.id,
    'source.index': source.index,
    'sink.entity': sink.entity.id,
    'sink.index': sink.index,
    flags: enabled ? c.MEDIA_LNK_FL_ENABLED : 0,
  });
  media.call('MEDIA_IOC_SETUP_LINK', description);
}
