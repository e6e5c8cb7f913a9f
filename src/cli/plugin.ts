import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { buildPath } from '../linux/package-paths.js';

export const pluginFile = buildPath('gst-plugin', 'libgsttscamera.so');

export function builtPlugin(): string {
  if (existsSync(pluginFile)) return pluginFile;
  throw new Error('The GStreamer plugin is not built. Run "npx tscamera build", which names anything that it lacks.');
}

/** In the folder that GStreamer searches for a user's own plugins. */
export function userPluginLink(): string {
  return join(
    process.env.XDG_DATA_HOME || join(homedir(), '.local/share'),
    'gstreamer-1.0/plugins',
    basename(pluginFile),
  );
}
