import { existsSync } from 'node:fs';
import { join } from 'node:path';

const prefixes = ['/etc', '/usr/local/share', '/usr/share'];
/** The software ISP's first, since they were made for a pipeline like ours. `raspberrypi` is the older name of `rpi/vc4`. */
const places = [
  ['simple', 'yaml'],
  ['rpi/vc4', 'json'],
  ['raspberrypi', 'json'],
  ['rpi/pisp', 'json'],
] as const;

/** The tuning file that libcamera has installed for a sensor. */
export function findTuningFile(model: string, isMono: boolean): string | undefined {
  // The name comes from a driver, and must not lead out of the folder.
  if (!/^[\w-]+$/.test(model)) return undefined;
  const names = isMono ? [`${model}_mono`, model] : [model];
  return prefixes
    .flatMap((prefix) =>
      places.flatMap(([folder, ending]) =>
        names.map((name) => join(prefix, 'libcamera/ipa', folder, `${name}.${ending}`)),
      ),
    )
    .find(existsSync);
}
