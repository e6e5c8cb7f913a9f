import { CameraError } from '../camera/camera-error.js';
import { DeviceNode } from './device-node.js';
import { type Entity, type Link, linksFrom, type Pad, setLink } from './media-graph.js';
import { type BusFormat, KernelSubdevicePad } from './subdevice.js';

/** The links from a sensor to a capture node, in order. */
export type Route = readonly Link[];

/** The shortest route from a pad to a video node that `accepts`, which passes through the least processing. */
export function findRoute(start: Pad, accepts: (node: Entity) => boolean): Route | undefined {
  const seen = new Set([start.entity]);
  const routes: Route[] = start.links.filter((link) => link.source === start).map((link) => [link]);
  for (const route of routes) {
    const last = route.at(-1);
    if (!last || seen.has(last.sink.entity) || (last.immutable && !last.enabled)) continue;
    const { entity } = last.sink;
    seen.add(entity);
    if (entity.kind === 'video' && accepts(entity)) return route;
    routes.push(...linksFrom(entity).map((link) => [...route, link]));
  }
  return undefined;
}

function withPad<T>({ entity, index }: Pad, job: (pad: KernelSubdevicePad) => T): T | undefined {
  if (!entity.node || entity.kind === 'video') return undefined;
  return DeviceNode.using(entity.node, (node) => job(new KernelSubdevicePad(node, index)));
}

/** Whether every subdevice on the way takes a bus code. One that lists none takes any. */
export function routeCodeFilter(route: Route): (code: number) => boolean {
  const lists = route.map(({ sink }) => withPad(sink, (pad) => pad.busCodes()) ?? []);
  return (code) => lists.every((codes) => codes.length === 0 || codes.includes(code));
}

/** The links that carry the sensor's data whether we like it or not: the route's, and fixed branches off it. */
function liveLinks(route: Route): Link[] {
  const links = [...route];
  for (const { source, sink } of links) {
    const branches = [...source.links, ...(route.some((link) => link.sink === sink) ? [] : linksFrom(sink.entity))];
    links.push(...branches.filter((link) => link.immutable && link.enabled && !links.includes(link)));
  }
  return links;
}

/** Enables the routes, and disables what would join them: the kernel checks every link that it can reach. */
export function enableRoutes(media: DeviceNode, routes: readonly Route[]): void {
  const live = routes.flatMap(liveLinks);
  const touching = new Set(
    live.flatMap(({ source, sink }) => [...source.links, ...sink.links, ...linksFrom(sink.entity)]),
  );
  for (const link of touching) if (!link.immutable && !live.includes(link)) setLink(media, link, false);
  for (const link of live) if (!link.immutable) setLink(media, link, true);
}

/** Carries the sensor's format down a route unchanged, and down the fixed branches as far as they take it. */
export function propagateFormat(route: Route, format: BusFormat): void {
  const formats = new Map<Pad | undefined, BusFormat>([[route[0]?.source, format]]);
  for (const link of liveLinks(route)) {
    const arriving = formats.get(link.source) ?? format;
    withPad(link.sink, (pad) => {
      pad.setFormat(arriving);
      pad.passWhole(arriving.size);
    });
    const onward = route[route.indexOf(link) + 1];
    if (!route.includes(link) || !onward) continue;
    const leaving = withPad(onward.source, (pad) => pad.setFormat(arriving)) ?? arriving;
    if (!leaving.size.equals(format.size)) {
      throw new CameraError(
        'device',
        `"${link.sink.entity.name}" turns ${format.size} into ${leaving.size}. Try another size or sensor-config.`,
      );
    }
    formats.set(onward.source, leaving);
  }
}
