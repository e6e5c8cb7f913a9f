import { existsSync } from 'node:fs';
import { buildPath } from '../linux/package-paths.js';

export const pluginFile = buildPath('gst-plugin', 'libgsttscamera.so');

export function builtPlugin(): string {
  if (existsSync(pluginFile)) return pluginFile;
  throw new Error('The GStreamer plugin is not built. Run "npx tscamera build", which names anything that it lacks.');
}
