import { errorCode } from '../linux/libc.js';
import { DeviceNode } from './device-node.js';
import { type Entity, type Link, linksFrom, MediaGraph, type Pad, reach, setLink } from './media-graph.js';
import { ensureRouted } from './routing-table.js';

/** The links from a sensor to a capture node, in order. */
export type Route = readonly Link[];

function rankOf(pad: Pad): number {
  return pad.entity.pads.filter(({ isSink, index }) => isSink === pad.isSink && index < pad.index).length;
}

/** A crossbar's default table, and Raspberry Pi 5's fixed one, send the nth input to the nth output. */
function linksOnward(sink: Pad): Link[] {
  const isOpposite = ({ source }: Link): number => Number(rankOf(source) === rankOf(sink));
  return linksFrom(sink.entity).sort((a, b) => isOpposite(b) - isOpposite(a));
}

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
    routes.push(...linksOnward(last.sink).map((link) => [...route, link]));
  }
  return undefined;
}

/** The links that the kernel checks at the start, used or not: the routes', and fixed branches off their entities. */
export function liveLinks(routes: readonly Route[]): Link[] {
  const links = new Set(routes.flat());
  for (const { source, sink } of links) {
    for (const link of [source.entity, sink.entity].flatMap(linksFrom))
      if (link.immutable && link.enabled) links.add(link);
  }
  return [...links];
}

/** Other programs change links, so they are read afresh. */
function linkStates(media: DeviceNode): (link: Link) => boolean {
  const links = new MediaGraph(media).entities.flatMap(linksFrom);
  const enabled = new Set(links.filter((link) => link.enabled).map(({ id }) => id));
  return ({ id }) => enabled.has(id);
}

/** What a sensor can feed, less what another sensor feeds now. */
function territoryOf(sensor: Entity, graph: MediaGraph, carries: (link: Link) => boolean): Entity[] {
  const sinks = (links: Link[]): Entity[] => links.map(({ sink }) => sink.entity);
  const others = graph.entities.filter((entity) => entity.kind === 'sensor' && entity !== sensor);
  const theirs = reach(others, (entity) => sinks(linksFrom(entity).filter(carries)));
  return [...reach([sensor], (entity) => sinks(linksFrom(entity)))].filter((entity) => !theirs.has(entity));
}

/** The video nodes through which someone may be streaming this sensor, and no other. */
export function linkedVideoNodes(media: DeviceNode, graph: MediaGraph, sensor: Entity): Entity[] {
  const isEnabled = linkStates(media);
  const fed = reach([sensor], (entity) =>
    linksFrom(entity)
      .filter(isEnabled)
      .map(({ sink }) => sink.entity),
  );
  return territoryOf(sensor, graph, isEnabled).filter((entity) => entity.kind === 'video' && fed.has(entity));
}

/** An entity with one output is a multiplexer at most, and takes one input at a time. */
function padsTaken({ source, sink }: Link): Pad[] {
  const { pads } = sink.entity;
  return [source, ...(pads.filter(({ isSink }) => !isSink).length === 1 ? pads : [sink])];
}

/** Enables a sensor's routes, and leaves on no other link that can join them: a receiver waits for every linked node. */
export function enableRoutes(media: DeviceNode, graph: MediaGraph, sensor: Entity, routes: readonly Route[]): void {
  const isEnabled = linkStates(media);
  const used = routes.flat();
  const rivals = new Set(used.flatMap(padsTaken).flatMap(({ links }) => links));
  const territory = territoryOf(sensor, graph, (link) => isEnabled(link) && !rivals.has(link));
  for (const link of new Set([...rivals, ...territory.flatMap(({ pads }) => pads.flatMap(({ links }) => links))])) {
    if (link.immutable || used.includes(link) || !isEnabled(link)) continue;
    try {
      setLink(media, link, false);
    } catch (error) {
      // It is part of a stream that runs, and so not of ours.
      if (rivals.has(link) || errorCode(error) !== 'EBUSY') throw error;
    }
  }
  for (const link of used) if (!link.immutable) setLink(media, link, true);
  for (const route of routes) {
    for (const [index, { sink }] of route.entries()) {
      const [path, onward] = [sink.entity.node, route[index + 1]];
      if (path && onward) DeviceNode.using(path, (node) => ensureRouted(node, sink.index, onward.source.index));
    }
  }
}
