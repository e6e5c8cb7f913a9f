import { readFileSync } from 'node:fs';
import { homedir, release, type } from 'node:os';
import { join } from 'node:path';
import { printable } from '../../files/text.js';
import { CameraManager } from '../../index.js';
import { packageRoot } from '../../linux/package-paths.js';
import { readAttribute } from '../../v4l2/enumeration.js';
import { describeCamera } from '../camera-description.js';
import { attempt, describeDevices, indented, serialNumbers } from './devices.js';
import { runTrial } from './trial.js';

/** Cheap cameras have serial numbers such as 0001, which identify nobody, and match other numbers. */
const shortestSerial = 6;

function describeSystem(): string[] {
  const { version } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8'));
  const board = readAttribute('/proc/device-tree', 'model') ?? readAttribute('/sys/class/dmi/id', 'product_name');
  return [
    `tscamera ${version}`,
    `${type()} ${release()} ${process.arch}`,
    /^PRETTY_NAME="?([^"\n]*)/m.exec(readAttribute('/etc', 'os-release') ?? '')?.[1] ?? 'an unknown system',
    board?.replaceAll('\0', '') ?? 'an unknown board',
    ...Object.entries(process.env).flatMap(([name, value]) => (name.startsWith('TSCAMERA_') ? `${name}=${value}` : [])),
  ];
}

/** What a bug report needs, with no picture, serial number or home folder. */
export async function makeReport(findings: readonly string[]): Promise<string> {
  // Devices come before the trials, which change their formats and links.
  const sections: [string, readonly string[]][] = [
    ['System', describeSystem()],
    ['Findings', findings],
    ['Devices', describeDevices()],
  ];
  for (const camera of new CameraManager().list()) {
    const description = attempt(() => describeCamera(camera).split('\n').filter(Boolean));
    sections.push([`${camera}`, [...description, ...(await runTrial(camera))]]);
  }
  let text = sections
    .map(([title, lines]) => `${[title, ...indented(lines)].map((line) => printable(line)).join('\n')}\n`)
    .join('\n');
  for (const serial of serialNumbers()) if (serial.length >= shortestSerial) text = text.replaceAll(serial, '(serial)');
  return homedir().length > 1 ? text.replaceAll(`${homedir()}/`, '~/') : text;
}
