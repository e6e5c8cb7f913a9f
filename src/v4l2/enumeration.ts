import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { DeviceNode, v4l2 } from './device-node.js';

/** The nodes /dev/video0, /dev/video1 and so on, in the order of their numbers. No udev is needed. */
export function deviceNodes(kind: 'video' | 'media' | 'v4l-subdev'): string[] {
  const numberOf = (name: string): number => Number(name.slice(kind.length));
  return readdirSync('/dev')
    .filter((name) => name.startsWith(kind) && /^\d+$/.test(name.slice(kind.length)))
    .sort((a, b) => numberOf(a) - numberOf(b))
    .map((name) => `/dev/${name}`);
}

export function readAttribute(folder: string, name: string): string | undefined {
  try {
    return readFileSync(join(folder, name), 'utf8').trim();
  } catch {
    return undefined;
  }
}

export function sysfsFolderOf(major: number, minor: number): string {
  return `/sys/dev/char/${major}:${minor}`;
}

/** A node's folder in sysfs. It may not exist: containers hide sysfs. */
export function sysfsFolder(node: string): string {
  const { rdev } = statSync(node);
  return sysfsFolderOf((rdev >>> 8) & 0xfff, (rdev & 0xff) | ((rdev >>> 12) & 0xfff00));
}

/** The folder of the hardware behind a node's own folder. */
function hardwareFolder(folder: string): string | undefined {
  try {
    return realpathSync(join(folder, 'device'));
  } catch {
    return undefined;
  }
}

/** Where the device tree or ACPI describes a piece of hardware. libcamera's ids are made of this. */
function firmwarePath(hardware: string): string | undefined {
  const node = join(hardware, 'of_node');
  if (existsSync(node)) return realpathSync(node).replace(/^.*?\/firmware\/devicetree(?=\/)/, '');
  return readAttribute(hardware, 'firmware_node/path');
}

/** libcamera's id of the sensor whose subdevice has this folder. */
export function libcameraSensorId(folder: string): string | undefined {
  const hardware = hardwareFolder(folder);
  return hardware && firmwarePath(hardware);
}

/** The nearest port or controller that the firmware knows, the ports and interface from there, and the product. */
function libcameraUsbId(usbInterface: string, product: string): string | undefined {
  for (let folder = dirname(usbInterface); folder !== '/'; folder = dirname(folder)) {
    const controller = firmwarePath(folder);
    if (controller) return `${controller}-${basename(usbInterface).replace(/^\d+-/, '')}-${product}`;
  }
  return undefined;
}

export interface Identity {
  readonly id: string;
  readonly aliases?: readonly string[];
  readonly location?: 'front' | 'external';
}

/**
 * Names a video node by where it is plugged in. Node numbers and USB bus numbers depend on the order of probing,
 * and cheap webcams share one serial number, so none of those take part.
 */
export function identify(busInfo: string, folder: string): Identity {
  const hardware = hardwareFolder(folder);
  const usbInterface = hardware && readAttribute(hardware, 'bInterfaceNumber');
  const index = Number(readAttribute(folder, 'index') ?? 0);
  const suffix = index > 0 ? `+${index}` : '';
  // Characters that gst-launch and shells take as they are.
  const place = busInfo.replace(/[^\w.:/+-]/g, '_');
  if (!hardware || !usbInterface) return { id: place + suffix };
  const usb = (name: string): string | undefined => readAttribute(join(hardware, '..'), name);
  const removable = usb('removable');
  const location = removable === 'removable' ? 'external' : removable === 'fixed' ? 'front' : undefined;
  const product = `${usb('idVendor')}:${usb('idProduct')}`;
  const alias = index === 0 && libcameraUsbId(hardware, product);
  return {
    id: `${place}:${Number.parseInt(usbInterface, 16)}-${product}${suffix}`,
    ...(alias && { aliases: [alias] }),
    location,
  };
}

/** The media node that describes a video node's hardware. Where the hardware has several, the bus tells them apart. */
export function mediaNodesOf(folder: string, busInfo: string): string[] {
  const hardware = hardwareFolder(folder);
  const names = hardware ? readdirSync(hardware).filter((name) => /^media\d+$/.test(name)) : [];
  const paths = names.map((name) => `/dev/${name}`).filter(existsSync);
  const busOf = (node: DeviceNode): string =>
    node.call('MEDIA_IOC_DEVICE_INFO', v4l2.struct('media_device_info')).text('bus_info');
  try {
    return paths.length > 1 ? paths.filter((path) => DeviceNode.using(path, busOf) === busInfo) : paths;
  } catch {
    // The camera works without; it only loses a name.
    return [];
  }
}
