import { messageOf, quoted } from '../../files/text.js';
import { DeviceControls } from '../../v4l2/device-controls.js';
import { DeviceNode } from '../../v4l2/device-node.js';
import { deviceNodes, readAttribute, sysfsFolder } from '../../v4l2/enumeration.js';
import { type Entity, MediaGraph, type Pad } from '../../v4l2/media-graph.js';
import { KernelSubdevicePad } from '../../v4l2/subdevice.js';
import { VideoDevice } from '../../v4l2/video-device.js';

export function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** Reports are made where something is broken, so a failure is one more line. */
export function attempt(describe: () => string[]): string[] {
  try {
    return describe();
  } catch (error) {
    return [`failed: ${messageOf(error)}`];
  }
}

function describeControls(node: DeviceNode): string[] {
  const controls = new DeviceControls(node);
  return controls.list().map(({ id, name, min, max, step, default: normal, readOnly }) => {
    const [value] = attempt(() => [`${controls.get(id)}`]);
    return `${name}: ${value} (${min} to ${max} by ${step}, default ${normal}${readOnly ? ', read-only' : ''})`;
  });
}

function describePadFormats(path: string, index: number, isSensor: boolean): string[] {
  return DeviceNode.using(path, (node) => {
    const pad = new KernelSubdevicePad(node, index);
    const [format, crop] = [pad.format(), pad.selection('crop')];
    const name = (code: number): string => `0x${code.toString(16)}`;
    return [
      ...(format ? [`format ${name(format.code)} ${format.size}${crop ? `, crop ${crop}` : ''}`] : []),
      ...(isSensor ? pad.busCodes().map((code) => `offers ${name(code)}: ${pad.sizes(code).join(', ')}`) : []),
    ];
  });
}

function describePad(pad: Pad): string[] {
  const { entity, index, isSink } = pad;
  const { node, kind } = entity;
  const links = pad.links
    .filter(({ source }) => source === pad)
    .map(
      ({ sink, enabled, immutable }) =>
        `-> ${quoted(sink.entity.name)}:${sink.index} ${enabled ? 'on' : 'off'}${immutable ? ', fixed' : ''}`,
    );
  const formats = node && kind !== 'video' ? attempt(() => describePadFormats(node, index, kind === 'sensor')) : [];
  return [`pad ${index}, ${isSink ? 'sink' : 'source'}`, ...indented([...formats, ...links])];
}

function describeEntity({ name, kind, node, pads }: Entity): string[] {
  const controls = node && kind !== 'video' ? attempt(() => DeviceNode.using(node, describeControls)) : [];
  return [
    `${quoted(name)}, ${kind}${node ? `, ${node}` : ''}`,
    ...indented([...pads.flatMap(describePad), ...controls]),
  ];
}

function describeGraph(path: string): string[] {
  const { driver, busInfo, entities } = MediaGraph.read(path);
  return [`${driver} on ${busInfo}`, ...entities.flatMap(describeEntity)];
}

function describeVideoNode(path: string): string[] {
  return DeviceNode.using(path, (node) => {
    const device = new VideoDevice(node);
    const { driver, card, busInfo, kind, needsGraph } = device;
    const format = kind === 'capture' ? device.format() : undefined;
    return [
      `${quoted(card)}, ${driver} on ${busInfo}, ${kind}${needsGraph ? ', needs its graph' : ''}`,
      `formats: ${kind === 'other' ? '' : device.fourccs().join(', ')}`,
      ...(format ? [`set to ${format.size} ${format.fourcc}, rows of ${format.layout.stride} bytes`] : []),
      ...describeControls(node),
    ];
  });
}

/** Every media graph and video node, camera or not. Nothing is written to any. */
export function describeDevices(): string[] {
  return [
    ...deviceNodes('media').flatMap((path) => [path, ...indented(attempt(() => describeGraph(path)))]),
    ...deviceNodes('video').flatMap((path) => [path, ...indented(attempt(() => describeVideoNode(path)))]),
  ];
}

/** Those of USB cameras, some of which repeat theirs in their names. */
export function serialNumbers(): string[] {
  return deviceNodes('video').flatMap((path) => readAttribute(`${sysfsFolder(path)}/device/..`, 'serial') || []);
}
