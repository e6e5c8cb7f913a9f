import test from 'ava';
import { monotonicNow } from '../../src/linux/clock.js';
import { meanOf, open, take } from '../support/hub.js';
import { Pipeline } from '../support/pipeline.js';

const sensor = { camera: 'virtual:sensor', size: '320x240', format: 'GRAY8', fps: 10 };
const plain = { ExposureTime: 2000, AnalogueGain: 1, ColourGains: [1.6, 1.6], Gamma: 1 };
/** The simulated chip's own. */
const delay = 2;

test("a new exposure arrives within the sensor's delay and two frames", async (t) => {
  const camera = await open(t, { ...sensor, controls: plain });
  const loop = camera.frames();
  const first = meanOf((await loop.next()).value);
  const waits = [];
  for (const ExposureTime of [4000, 1000, 3000]) {
    camera.setControls({ ExposureTime });
    const setAt = monotonicNow();
    let frame = (await loop.next()).value;
    while (Math.abs(frame.metadata.ExposureTime - ExposureTime) > 20) frame = (await loop.next()).value;
    // Counted from the last frame that was whole at the time, so a busy machine does not add to it.
    waits.push(Math.ceil((frame.timestamp - setAt) / 1e8) + 1);
    t.true(Math.abs(meanOf(frame) / first / (ExposureTime / 2000) - 1) < 0.06, `${meanOf(frame)} after ${first}`);
  }
  t.true(waits.sort()[1] <= delay + 2, `${waits}`);
});

test("so does one that is set on the element's property", async (t) => {
  const pipeline = await Pipeline.play(
    t,
    'tscamerasrc name=camera camera-name=virtual:sensor exposure-time=2000 ! video/x-raw,width=320,height=240,framerate=10/1 ! fakesink name=sink',
  );
  const waits = [];
  for (const time of [4000, 1000, 3000]) {
    await pipeline.frames(1);
    const before = pipeline.all('frame').length;
    await pipeline.set('camera::exposure-time', time);
    const hasIt = ({ meta }) => Math.abs(meta['exposure-time'] - time) < 20;
    await pipeline.frameWhere(hasIt);
    waits.push(pipeline.all('frame').findIndex(hasIt) + 1 - before);
  }
  t.true(waits.sort()[1] <= delay + 2, `${waits}`);
});

for (const isAlone of [true, false]) {
  test(`a bracket takes consecutive frames ${isAlone ? 'by itself' : 'beside a loop'}, and leaves nothing set`, async (t) => {
    const camera = await open(t, { ...sensor, controls: { Gamma: 1 } });
    if (!isAlone) await camera.frames().next();
    const steps = [
      {},
      { ExposureValue: -2 },
      { ExposureTime: 1000, AnalogueGain: 2 },
      { ExposureValue: -1 },
      { Brightness: 0.2 },
    ];
    const stills = await camera.bracket(steps);
    t.deepEqual(
      stills.map(({ sequence }) => sequence - stills[0].sequence),
      [0, 1, 2, 3, 4],
    );
    const amounts = stills.map(({ metadata: m }) => m.ExposureTime * m.AnalogueGain * m.DigitalGain);
    for (const [step, wanted] of [amounts[0], amounts[0] / 4, 2000, amounts[0] / 2].entries()) {
      t.true(Math.abs(amounts[step] / wanted - 1) < 0.03, `step ${step} has ${amounts[step]}, not ${wanted}`);
      const shown = meanOf(stills[step]) / meanOf(stills[0]);
      t.true(Math.abs(shown / (wanted / amounts[0]) - 1) < 0.08, `step ${step} shows ${shown}`);
    }
    t.true(meanOf(stills[4]) > meanOf(stills[0]) + 20);
    const { metadata } = await camera.still();
    t.like(metadata, { ExposureTimeMode: 'auto', Brightness: 0 });
    t.true(Math.abs(metadata.ExposureTime / stills[0].metadata.ExposureTime - 1) < 0.05);
  });
}

test('a bracket by itself lengthens its frames for a long exposure, and can have the raw frames', async (t) => {
  const camera = await open(t, { camera: 'virtual:sensor', size: '640x480' });
  const stills = await camera.bracket([{ ExposureTime: 150_000 }, { ExposureTime: 500 }], { raw: true });
  t.deepEqual(
    stills.map(({ raw }) => [Math.round(raw.metadata.ExposureTime / 100), raw.format.startsWith('SRGGB')]),
    [
      [1500, true],
      [5, true],
    ],
  );
});

test('what cannot be a bracket is refused by name', async (t) => {
  const [camera, pattern] = [await open(t, sensor), await open(t, { camera: 'virtual:pattern' })];
  await t.throwsAsync(camera.bracket([{ LensPosition: 2 }]), { message: /^LensPosition cannot change from one frame/ });
  await t.throwsAsync(camera.bracket([]), { message: /1 to 16/ });
  await t.throwsAsync(pattern.bracket([{}]), { code: 'invalid-request', message: /takes no bracket/ });
  t.is((await take(camera.frames(), 1)).length, 1);
});
