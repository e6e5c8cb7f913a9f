import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { buildPath, isPrebuilt } from '../linux/package-paths.js';

export const pluginFile = buildPath('gst-plugin', 'libgsttscamera.so');

export function builtPlugin(): string {
  if (existsSync(pluginFile)) return pluginFile;
  throw new Error('The GStreamer plugin is not built. Run "tscamera build", which names anything that it lacks.');
}

/** A prebuilt plugin knows no Node, and a service or a desktop session may have none on its PATH. */
export function tellPluginOfNode(): void {
  if (!isPrebuilt) return;
  try {
    rmSync(buildPath('node'), { force: true });
    symlinkSync(process.execPath, buildPath('node'));
  } catch {
    // The package is another user's. The plugin then searches the PATH.
  }
}

/** In the folder that GStreamer searches for a user's own plugins. */
export function userPluginLink(): string {
  return join(
    process.env.XDG_DATA_HOME || join(homedir(), '.local/share'),
    'gstreamer-1.0/plugins',
    basename(pluginFile),
  );
}
