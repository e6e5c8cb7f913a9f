// The entry point tscamera/gstreamer. It needs node-gtk.
import { setTimeout as sleep } from 'node:timers/promises';
import { Gst, type GstTypes, TsCamera } from './bindings.js';

export { Gst, type GstTypes } from './bindings.js';
export { CameraSrc, type CameraStats } from './camera-src.js';

const busPollMilliseconds = 20;

/** Makes tscamerasrc and tscameraprovider known to this process. It may be called again. */
export function register(): void {
  if (!TsCamera.register()) throw new Error('GStreamer refused to register tscamerasrc.');
}

/** Resolves at a pipeline's EOS and rejects at its error, with no GLib main loop. It takes every message off the bus. */
export async function finished(pipeline: GstTypes.Element): Promise<void> {
  const bus = pipeline.getBus();
  if (!bus) throw new TypeError('finished takes a pipeline, which has a bus.');
  for (;;) {
    const message = bus.popFiltered(Gst.MessageType.EOS | Gst.MessageType.ERROR | Gst.MessageType.LATENCY);
    if (!message) await sleep(busPollMilliseconds);
    else if (message.type === Gst.MessageType.EOS) return;
    else if (message.type === Gst.MessageType.ERROR) throw new Error(message.parseError()[0]?.message);
    else if (pipeline instanceof Gst.Bin) pipeline.recalculateLatency();
  }
}
