// What scripts/fetch-test-data has unpacked.
import { homedir } from 'node:os';
import { join } from 'node:path';

const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'tscamera');

/** One of scikit-image's. */
export function photographPath(name) {
  return join(cache, `photographs/${name}.png`);
}

/** The tuning files of libcamera-ipa on an ARM board, by Debian's release. */
export const tuningFolders = { 12: join(cache, 'tuning-debian-12'), 13: join(cache, 'tuning-debian-13') };
export const imx219Tuning = join(tuningFolders[12], 'raspberrypi/imx219.json');

/** One of opencv-doc's, and one of Blender's. "scripts/setup bench" fetches these. */
export const videoPath = (name) => join(cache, `videos/${name}.avi`);
export const radianceMapPath = (name) => join(cache, `radiance-maps/${name}.exr`);
