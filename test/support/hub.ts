import { CameraManager, openCamera } from '../../src/index.js';
import { SystemError } from '../../src/linux/libc.js';
import { PatternPipeline } from '../../src/pipelines/virtual/pattern/pipeline.js';
import { isAboutPace } from './run.js';

/** Closes it after the test, which fails if any of its cameras has warned. */
export function watched(t, opened) {
  const warnings = [];
  for (const { camera } of opened.cameras ?? [opened])
    camera.on('warning', (message) => isAboutPace(message) || warnings.push(message));
  t.teardown(async () => {
    await opened.close();
    if (warnings.length > 0) throw new Error(warnings.join('\n'));
  });
  return opened;
}

export async function open(t, options) {
  return watched(t, await openCamera(options));
}

export async function take(loop, count, keep = (frame) => frame.copy()) {
  const kept = [];
  for await (const frame of loop) if (kept.push(await keep(frame)) === count) break;
  return kept;
}

/** Of the first plane. */
export function meanOf({ planes: [plane] }) {
  return plane.reduce((sum, value) => sum + value, 0) / plane.length;
}

/** The test pattern, behind a plug. */
export async function pluggedPattern() {
  const plug = { isIn: true, failsToStart: false, warnings: [] };
  class Pluggable extends PatternPipeline {
    async start(controls, events) {
      if (plug.failsToStart) throw new SystemError('VIDIOC_STREAMON', 5);
      plug.pull = () => {
        plug.isIn = false;
        events.fail(new SystemError('VIDIOC_DQBUF', 19));
      };
      await super.start(controls, events);
    }
    id = 'plugged';
  }
  const create = async (name) => (name === 'plugged' && plug.isIn ? new Pluggable() : undefined);
  const camera = await new CameraManager({ handlers: [{ create }] }).get('plugged');
  camera.on('warning', (message) => plug.warnings.push(message));
  return [camera, plug];
}
