import { messageOf } from '../../files/text.js';
import { hasLasted, Launch } from '../../outputs/launch.js';
import { firstInstalled } from '../../outputs/requirements.js';
import { sourceLine } from '../../outputs/source-line.js';
import { adviceOn, captureOptions, findCamera, readDuration, readWish } from '../camera-options.js';
import { defineCommand } from '../command.js';
import { watchInterrupts } from '../interrupts.js';
import { readSettings, settingsFor } from '../read-controls.js';

export const command = defineCommand({
  options: { ...captureOptions, duration: { short: 'd', value: 'SECONDS', help: 'Close after this long' } },
  adviceOn,
  async run(options) {
    const seconds = readDuration(options.duration);
    const [wish, settings] = [readWish(options), readSettings(options.set)];
    const camera = await findCamera(options);
    const { words } = await sourceLine(camera, 'viewfinder', { ...wish, ...settingsFor(camera, settings) });
    // autovideosink falls back to showing nothing, so the sink is named.
    const sink = process.env.WAYLAND_DISPLAY
      ? firstInstalled('Wayland sink', { waylandsink: 'gstreamer1.0-plugins-bad' })
      : process.env.DISPLAY
        ? firstInstalled('X sink', { ximagesink: 'gstreamer1.0-x' })
        : undefined;
    if (!sink)
      throw new Error('There is no display: neither DISPLAY nor WAYLAND_DISPLAY is set. "tscamera still" needs none.');
    try {
      const launch: Launch = new Launch([...words, '!', 'videoconvert', '!', 'videoscale', '!', sink, 'sync=false'], {
        ...watchInterrupts(),
        onWarning: (message) => camera.emit('warning', message),
        onFrame: (progress) => seconds && hasLasted(progress, seconds) && launch.finish(),
      });
      await launch.done;
    } catch (error) {
      if (!/window was closed/.test(messageOf(error))) throw error;
    }
    return 0;
  },
});
