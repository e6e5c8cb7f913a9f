import { messageOf } from '../../files/text.js';
import { captureOptions, readNumber } from '../camera-options.js';
import { defineCommand } from '../command.js';
import { firstInstalled, launch, sourceWords } from '../launch.js';

export const command = defineCommand({
  options: { ...captureOptions, duration: { short: 'd', value: 'SECONDS', help: 'Close after this long' } },
  async run(options) {
    const seconds = options.duration === undefined ? undefined : readNumber('duration', options.duration, 0.01, 1e9);
    const source = await sourceWords(options, 'viewfinder');
    // autovideosink falls back to showing nothing, so the sink is named.
    const sink = process.env.WAYLAND_DISPLAY
      ? firstInstalled('Wayland sink', { waylandsink: 'gstreamer1.0-plugins-bad' })
      : process.env.DISPLAY
        ? firstInstalled('X sink', { ximagesink: 'gstreamer1.0-x' })
        : undefined;
    if (!sink)
      throw new Error('There is no display: neither DISPLAY nor WAYLAND_DISPLAY is set. "tscamera still" needs none.');
    try {
      await launch([...source, '!', 'videoconvert', '!', 'videoscale', '!', sink, 'sync=false'], { seconds });
    } catch (error) {
      if (!/window was closed/.test(messageOf(error))) throw error;
    }
    return 0;
  },
});
