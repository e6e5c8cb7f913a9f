import { type DeviceNode, v4l2 } from './device-node.js';

const c = v4l2.constants;
/** The kernel's own limit. */
const maxRoutes = 256;

/**
 * Makes a subdevice that has a routing table pass its sink pad's first stream to a source pad. Other routes stay, unless
 * they use one of the two. Most kernels are built without these requests, and keep each driver's default table.
 */
export function ensureRouted(node: DeviceNode, sinkPad: number, sourcePad: number): void {
  const capabilities = Buffer.alloc(8);
  capabilities.writeUInt32LE(c.TS_CLIENT_CAP_STREAMS);
  const entries = Buffer.alloc(maxRoutes * v4l2.sizeOf('ts_route'));
  const table = v4l2.struct('ts_routing').assign({ which: c.V4L2_SUBDEV_FORMAT_ACTIVE, len_routes: maxRoutes });
  if (!node.ask('VIDIOC_TS_S_CLIENT_CAP', { bytes: capabilities })) return;
  if (!node.ask('VIDIOC_TS_G_ROUTING', table.point('routes', entries))) return;

  const wanted = v4l2.struct('ts_route').assign({ sink_pad: sinkPad, source_pad: sourcePad, flags: c.TS_ROUTE_ACTIVE });
  const routes = v4l2.structs('ts_route', entries).slice(0, table.get('num_routes'));
  if (routes.some(({ bytes }) => bytes.equals(wanted.bytes))) return;
  const kept = routes.filter((route) => route.get('sink_pad') !== sinkPad && route.get('source_pad') !== sourcePad);
  Buffer.concat([...kept, wanted].map(({ bytes }) => bytes)).copy(entries);
  node.call('VIDIOC_TS_S_ROUTING', table.set('num_routes', kept.length + 1));
}
