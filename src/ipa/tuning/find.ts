import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';

/**
 * After the board's own come the software ISP's, which were made for a pipeline like ours.
 * `simple` is the older name of `softisp`, and `raspberrypi` of `rpi/vc4`.
 */
const folders = ['softisp', 'simple', 'rpi/vc4', 'raspberrypi', 'rpi/pisp'];

/** Most of rkisp1's files set up that ISP and no more, and would hide one that has colours. */
function servesOnlyHardware(path: string): boolean {
  try {
    return basename(dirname(path)) === 'rkisp1' && !/\bCcm\b/.test(readFileSync(path, 'latin1'));
  } catch {
    return true;
  }
}

function homeFolder(): string {
  try {
    return homedir();
  } catch {
    // A service's or a container's user may have neither HOME nor an account.
    return '/';
  }
}

export function userTuningFolder(): string {
  return join(process.env.XDG_CONFIG_HOME || join(homeFolder(), '.config'), 'tscamera/tuning');
}

/** Where libcamera itself would look. */
function libcameraFolders(): string[] {
  const named = (process.env.LIBCAMERA_IPA_CONFIG_PATH ?? '').split(':').filter(Boolean);
  return [...named, ...['/etc', '/usr/local/share', '/usr/share'].map((prefix) => join(prefix, 'libcamera/ipa'))];
}

/** The user's own tuning file for a sensor, else the one that libcamera has installed. */
export function findTuningFile(
  model: string,
  isMono: boolean,
  boardFolder?: string,
  roots = libcameraFolders(),
): string | undefined {
  // The name comes from a driver, and must not lead out of the folder.
  if (!/^[\w-]+$/.test(model)) return undefined;
  const names = isMono ? [`${model}_mono`, model] : [model];
  const endingIn = (folder: string): string => (/^(rpi|raspberrypi)/.test(folder) ? 'json' : 'yaml');
  const own = names.flatMap((name) => ['json', 'yaml'].map((ending) => join(userTuningFolder(), `${name}.${ending}`)));
  const installed = roots.flatMap((root) =>
    [boardFolder ?? [], folders]
      .flat()
      .flatMap((folder) => names.map((name) => join(root, folder, `${name}.${endingIn(folder)}`))),
  );
  return [...own, ...installed].find((path) => existsSync(path) && !servesOnlyHardware(path));
}

export function untunedAdvice(subject: string): string {
  return `${subject} has no tuning file, so its colours are a guess. Install libcamera-ipa, or make one with "tscamera tune".`;
}
