import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as GstTypes from '../../build/gi-types/Gst-1.0.js';
import type * as TsCameraTypes from '../../build/gi-types/TsCamera-1.0.js';
import { buildPath } from '../linux/package-paths.js';

interface NodeGtk {
  require(namespace: string, version: string): unknown;
  prependSearchPath(path: string): void;
  prependLibraryPath(path: string): void;
  registerClass(subclass: abstract new (...args: never[]) => object): void;
}

function loadNodeGtk(): NodeGtk {
  if (!existsSync(buildPath('gst-plugin', 'TsCamera-1.0.typelib'))) {
    throw new Error('The TsCamera typelib is not built. Run "tscamera build", which names anything that it lacks.');
  }
  try {
    return createRequire(import.meta.url)('node-gtk');
  } catch (cause) {
    throw new Error(
      'tscamera/gstreamer needs node-gtk. Run "sudo apt install libgirepository1.0-dev libcairo2-dev", "npm install node-gtk" and "tscamera build".',
      { cause },
    );
  }
}

export const nodeGtk: NodeGtk = loadNodeGtk();
nodeGtk.prependSearchPath(buildPath('gst-plugin'));
nodeGtk.prependLibraryPath(buildPath('gst-plugin'));

/** GStreamer, initialised. */
export const Gst: typeof GstTypes = nodeGtk.require('Gst', '1.0') as typeof GstTypes;
// Loading the element's class already needs it.
Gst.init(null);

export const TsCamera: typeof TsCameraTypes = nodeGtk.require('TsCamera', '1.0') as typeof TsCameraTypes;

export type { GstTypes };
