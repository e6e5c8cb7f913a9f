import { DeviceNode, v4l2 } from './device-node.js';
import { type Entity, linksInto, type MediaGraph, reach } from './media-graph.js';

/** A receiver that sets its sensor up by itself makes the sensor's node read-only. uvcvideo's sensors have no node. */
export function isOursToSetUp({ kind, node }: Entity): boolean {
  if (kind !== 'sensor' || !node) return false;
  const answer = DeviceNode.using(node, (opened) =>
    opened.ask('VIDIOC_SUBDEV_QUERYCAP', v4l2.struct('v4l2_subdev_capability')),
  );
  return ((answer?.get('capabilities') ?? 0) & v4l2.constants.V4L2_SUBDEV_CAP_RO_SUBDEV) === 0;
}

/**
 * Whether a capture node gives pictures with nothing else set up. It does not if a sensor behind it has to be, or if
 * all that lies behind it is memory, as with an ISP, or a port with nothing plugged in.
 */
export function capturesByItself(graph: MediaGraph, path: string): boolean {
  const node = graph.entities.find((entity) => entity.node === path);
  const feeders = (entity: Entity): Entity[] => linksInto(entity).map(({ source }) => source.entity);
  const upstream = node ? [...reach(feeders(node), feeders)] : [];
  const isSource = (entity: Entity): boolean =>
    feeders(entity).length === 0 &&
    entity.kind !== 'video' &&
    !(entity.kind === 'bridge' && entity.pads.some(({ isSink }) => isSink));
  return upstream.length === 0 || (upstream.some(isSource) && !upstream.some(isOursToSetUp));
}
