import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openCamera, openCameras, Size } from '../../src/index.js';
import { monotonicNow } from '../../src/linux/clock.js';
import { meanOf, take } from '../support/hub.js';
import { load, unload } from './guest.js';
import { exposureSeen, imx219, parameter, vary, withModule } from './rig.js';

const second = imx219.replace('fe801000', 'fe802000');
const sensor = { size: new Size(640, 480), bitDepth: 10 };
const raw = { camera: imx219, sensor, size: '640x480', format: 'SRGGB10', fps: 10 };
const small = { sensor, size: '160x120', format: 'GRAY8', fps: 10 };

async function opened(t, opening) {
  const camera = await opening;
  t.after(() => camera.close());
  return camera;
}

test('the imx219 driver', (t) =>
  withModule(t, 'pi-rig', [], async (form) => {
    await form.test("a new exposure shows within the sensor's two frames and two more", async (it) => {
      const camera = await opened(it, openCamera({ ...raw, controls: { ExposureTime: 10000, AnalogueGain: 1 } }));
      const loop = camera.frames();
      for (let frame = 0; frame < 5; frame++) await loop.next();
      for (const ExposureTime of [20000, 15000, 30000]) {
        camera.setControls({ ExposureTime });
        const setAt = monotonicNow();
        let frame = (await loop.next()).value;
        while (Math.abs(exposureSeen(frame.planes[0]) / ExposureTime - 1) > 0.02) frame = (await loop.next()).value;
        const frames = Math.ceil((frame.timestamp - setAt) / 1e8) + 1;
        it.diagnostic(`${frames} frames`);
        assert.ok(frames <= 4 && Math.abs(frame.metadata.ExposureTime - ExposureTime) < 20, `${frames} frames`);
      }
    });

    await form.test('a bracket has its exposures on consecutive frames', async (it) => {
      const camera = await opened(it, openCamera(raw));
      const steps = [
        [8000, 1],
        [30000, 1],
        [8000, 2],
        [12000, 1],
        [6000, 4],
      ];
      const stills = await camera.bracket(
        steps.map(([ExposureTime, AnalogueGain]) => ({ ExposureTime, AnalogueGain })),
      );
      for (const [step, [time, gain]] of steps.entries()) {
        const { sequence, metadata, planes } = stills[step];
        assert.equal(sequence, stills[0].sequence + step);
        assert.ok(Math.abs(metadata.ExposureTime - time) < 20 && metadata.AnalogueGain === gain);
        assert.ok(Math.abs(exposureSeen(planes[0]) / (time * gain) - 1) < 0.02, `step ${step}`);
      }
    });

    await form.test('two of them come into step, and keep one exposure through a change of light', async (it) => {
      load('second-rig');
      const group = await openCameras([imx219, second], { ...small, controls: { Gamma: 2.2 } });
      it.after(async () => {
        await group.close();
        unload('second-rig');
      });
      let count = 0;
      const pairs = await take(group.frames(), 30, (pair) => {
        if (++count === 8) {
          vary(it, 'sensor_chip.light', 250);
          parameter('second_rig.light', 250);
        }
        return { skew: pair.skew, at: pair[0].sequence, means: pair.map(meanOf), metadata: pair[0].metadata };
      });
      const amount = ({ metadata }) => metadata.ExposureTime * metadata.AnalogueGain;
      it.diagnostic(
        `frames ${pairs[0].at} to ${pairs.at(-1).at}, skew up to ${Math.max(...pairs.map(({ skew }) => skew))} ns`,
      );
      assert.ok(pairs.every(({ skew }) => skew <= 0.5e6));
      // The light itself changes a moment apart for the two.
      const unlike = pairs.filter(({ means }) => Math.abs(means[0] - means[1]) > 1);
      assert.ok(unlike.length <= 1, unlike.map(({ at, means }) => `${at}: ${means}`).join('\n'));
      assert.ok(amount(pairs.at(-1)) > 3 * amount(pairs[0]));
    });
  }));
