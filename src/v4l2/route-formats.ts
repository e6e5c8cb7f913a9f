import { CameraError } from '../camera/camera-error.js';
import { DeviceNode } from './device-node.js';
import type { Link, Pad } from './media-graph.js';
import { liveLinks, type Route } from './route.js';
import { type BusFormat, KernelSubdevicePad } from './subdevice.js';
import { VideoDevice } from './video-device.js';

function withPad<T>({ entity, index }: Pad, job: (pad: KernelSubdevicePad) => T): T | undefined {
  if (!entity.node || entity.kind === 'video') return undefined;
  return DeviceNode.using(entity.node, (node) => job(new KernelSubdevicePad(node, index)));
}

export function formatAt(pad: Pad): BusFormat | undefined {
  return withPad(pad, (opened) => opened.format());
}

/** Whether every subdevice that gets the frames takes a bus code, on a fixed branch too. One that lists none takes any. */
export function routeCodeFilter(route: Route): (code: number) => boolean {
  const carriers = liveLinks([route]).filter((link) => route.some(({ source }) => source === link.source));
  const lists = carriers.map(({ sink }) => withPad(sink, (pad) => pad.busCodes()) ?? []);
  return (code) => lists.every((codes) => codes.length === 0 || codes.includes(code));
}

/** A link whose ends agree is left alone, since it may be carrying another camera's frames. */
function matchEnds({ source, sink }: Link): void {
  const sent = formatAt(source);
  if (!sent || sent.size.area === 0 || !sink.entity.node) return;
  if (sink.entity.kind !== 'video') {
    const taken = formatAt(sink);
    if (taken?.code !== sent.code || !taken.size.equals(sent.size)) withPad(sink, (pad) => pad.setFormat(sent));
    return;
  }
  DeviceNode.using(sink.entity.node, (node) => {
    const device = new VideoDevice(node);
    // A sensor gives the bytes of its embedded data as a width and a height.
    if (device.kind === 'metadata' && source.entity.kind === 'sensor') device.setMetadataFormat('SENS', sent.size.area);
  });
}

/** Carries the sensor's format down a route unchanged, and makes every other live link agree with itself. */
export function propagateFormat(route: Route, format: BusFormat, alongside: readonly Route[]): void {
  let arriving = format;
  for (const [index, { sink }] of route.entries()) {
    const onward = route[index + 1];
    if (!onward) break;
    const given = arriving;
    withPad(sink, (pad) => {
      pad.setFormat(given);
      pad.passWhole(given.size);
    });
    arriving =
      withPad(onward.source, (pad) => {
        // rkisp1 takes the size that it sends from this pad's crop.
        pad.passWhole(given.size);
        return pad.setFormat(given);
      }) ?? given;
    if (!arriving.size.equals(format.size)) {
      throw new CameraError(
        'device',
        `"${sink.entity.name}" turns ${format.size} into ${arriving.size}. Try another size or sensor-config.`,
      );
    }
  }
  for (const link of liveLinks([route, ...alongside])) if (!route.includes(link)) matchEnds(link);
}
