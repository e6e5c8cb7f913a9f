import { Fraction, type OpenCamera } from '../../index.js';
import { firstInstalled, Pipeline, source } from '../../recording/pipeline.js';
import { rawCaps } from '../../recording/raw-video.js';
import { captureOptions, findCamera, openWith, readDuration, readWish } from '../camera-options.js';
import { defineCommand } from '../command.js';
import { watchInterrupts } from '../interrupts.js';
import { readSettings } from '../read-controls.js';
import { adviceOn } from '../rpicam-options.js';

/** autovideosink falls back to showing nothing, so the sink is named. */
function windowSink(): Promise<string> {
  if (process.env.WAYLAND_DISPLAY) return firstInstalled('Wayland sink', { waylandsink: 'gstreamer1.0-plugins-bad' });
  if (process.env.DISPLAY) return firstInstalled('X sink', { ximagesink: 'gstreamer1.0-x' });
  throw new Error('There is no display: neither DISPLAY nor WAYLAND_DISPLAY is set. "tscamera still" needs none.');
}

async function show(camera: OpenCamera, seconds = Number.POSITIVE_INFINITY): Promise<void> {
  let failure: Error | undefined;
  const window = await Pipeline.open(
    `${source('video')} ! videoconvert ! videoscale ! ${await windowSink()} sync=false`,
    {
      ended: (error) => {
        failure = error;
        void camera.close();
      },
    },
  );
  watchInterrupts().addEventListener('abort', () => void camera.close());
  let start: number | undefined;
  try {
    for await (const frame of camera.frames({ format: 'XRGB8888', reconnect: true })) {
      const video = { ...frame, pixelFormat: frame.format, frameRate: new Fraction(0) };
      if (start === undefined) window.setCaps('video', rawCaps(video));
      start ??= frame.timestamp;
      const timestamp = frame.timestamp - start;
      if (timestamp >= seconds * 1e9) break;
      if (window.backlog('video') === 0) window.pushPlanes(video, frame.planes, { timestamp, duration: 0 });
    }
  } finally {
    await window.close();
  }
  if (failure && !/window was closed/.test(failure.message)) throw failure;
}

export const command = defineCommand({
  options: { ...captureOptions, duration: { short: 'd', value: 'SECONDS', help: 'Close after this long' } },
  adviceOn,
  async run(options) {
    const seconds = readDuration(options.duration);
    const [wish, settings] = [readWish(options), readSettings(options.set)];
    await openWith(await findCamera(options), wish, settings, (camera) => show(camera, seconds));
    return 0;
  },
});
