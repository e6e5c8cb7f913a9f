import test from 'ava';
import fc from 'fast-check';
import { CameraGroup } from '../../src/hub/camera-group.js';
import { openCameras } from '../../src/index.js';
import { meanOf, pluggedPattern, take, watched } from '../support/hub.js';

const sensors = ['virtual:sensor', 'virtual:sensor'];
const small = { size: '320x240', format: 'GRAY8', fps: 10 };
const settingsOf = ({ metadata: m }) => [m.ExposureTime, m.AnalogueGain, m.DigitalGain, m.ColourGains];
const facts = (pair) => ({
  skew: pair.skew,
  sequence: pair[0].sequence,
  settings: pair.map(settingsOf),
  means: pair.map(meanOf),
});

/** The least skew that frames at these times, and every 100 ms after, can have: a period less their widest gap. */
function leastSkew(times) {
  const phases = times.map((time) => time % 100e6).sort((one, other) => one - other);
  return 100e6 - Math.max(...phases.map((phase, index) => (phases[index + 1] ?? phases[0] + 100e6) - phase));
}

test('two sensors with different clocks stay in step, and share exposure and colour through a change of light', async (t) => {
  const group = watched(t, await openCameras(sensors, small));
  // Left alone, they would drift 0.8 ms apart in these four seconds.
  await group.cameras[1].writeDeviceControl('clock_ppm', -200);
  let count = 0;
  const pairs = await take(group.frames(), 40, async (pair) => {
    if (++count === 10) {
      for (const camera of group.cameras) await camera.writeDeviceControl('scene_lux', 300);
      for (const camera of group.cameras) await camera.writeDeviceControl('scene_temperature', 3200);
    }
    return facts(pair);
  });
  for (const { skew, settings } of pairs) {
    t.true(skew <= 0.5e6, `${skew}`);
    t.deepEqual(settings[0], settings[1]);
  }
  const [first, last] = [pairs[0], pairs.at(-1)];
  t.true(last.settings[0][0] * last.settings[0][1] > 4 * first.settings[0][0] * first.settings[0][1]);
  t.true(last.settings[0][3][1] > 1.2 * first.settings[0][3][1]);
  t.true(Math.abs(last.means[0] - last.means[1]) < 1 && Math.abs(last.means[0] - first.means[0]) < 10);
  t.true(last.sequence - first.sequence < 60, 'most pairs are kept');
});

test('the group sets what is shared, and a member the rest', async (t) => {
  const group = watched(t, await openCameras(sensors, small));
  t.throws(() => group.cameras[1].setControls({ ExposureTime: 1000 }), { message: /Set it on the group/ });
  for await (const pair of group.frames()) {
    t.deepEqual(settingsOf(pair[0]), settingsOf(pair[1]));
    if (Math.abs(pair[0].metadata.ExposureTime - 1000) < 20) {
      t.deepEqual([pair[0].metadata.Contrast, pair[1].metadata.Contrast], [1, 2]);
      break;
    }
    group.setControls({ ExposureTime: 1000 });
    group.cameras[1].setControls({ Contrast: 2 });
  }
});

test('with shareExposure off, each camera exposes for its own light, still in step', async (t) => {
  const group = watched(t, await openCameras(sensors, { ...small, shareExposure: false }));
  await group.cameras[1].writeDeviceControl('scene_lux', 20_000);
  const { skew, settings } = (await take(group.frames(), 8, facts)).at(-1);
  t.true(skew <= 0.5e6);
  t.true(settings[0][0] > 5 * settings[1][0], `${settings}`);
});

test('cameras that cannot be steered are paired by nearest time, also for a slow loop', async (t) => {
  const group = watched(t, await openCameras(['virtual:pattern', 'virtual:pattern', 'virtual:sensor'], small));
  const pairs = await take(group.frames(), 5, async (frames) => {
    await new Promise((resolve) => setTimeout(resolve, 130));
    return [frames.skew, frames.map(({ timestamp }) => timestamp)];
  });
  for (const [skew, times] of pairs) {
    t.is(skew, Math.max(...times) - Math.min(...times));
    t.true(skew <= leastSkew(times) + 11e6, `${times}`);
  }
});

test('any number of free cameras get their closest set, and lose no frame after it', async (t) => {
  // Virtual cameras fall into step or out of it by chance, so these give only their frames' times.
  const cameraAt = (phase) => ({
    camera: { controls: {}, properties: {} },
    async *frames() {
      for (let sequence = 0; sequence < 20; sequence++)
        yield { sequence, timestamp: (sequence + phase) * 100e6, metadata: { FrameDuration: 100_000 } };
    },
  });
  const pairs = async (phases) => {
    const sets = await take(new CameraGroup(phases.map(cameraAt)).frames(), 5, (frames) => frames);
    const least = leastSkew(phases.map((phase) => phase * 100e6));
    t.true(sets.length === 5 && sets.every(({ skew }) => skew <= least + 10.001e6), `${phases}`);
    t.is(sets[4][0].sequence - sets[0][0].sequence, 4);
  };
  await pairs([0, 0, 0.7]);
  for (const count of [2, 3, 4, 16]) await pairs(Array.from({ length: count }, (_, index) => index / count));
  const phase = fc.integer({ min: 0, max: 500 }).map((hundredths) => hundredths / 100);
  await fc.assert(fc.asyncProperty(fc.array(phase, { minLength: 2, maxLength: 16 }), pairs), { seed: 1 });
});

test('a group that cannot be opened says why', async (t) => {
  await t.throwsAsync(openCameras(['virtual:sensor']), { message: /2 to 16/ });
  await t.throwsAsync(openCameras(['virtual:sensor', 'virtual:none']), { code: 'not-found' });
  await t.throwsAsync(openCameras(sensors, { sync: true }), { message: /has no option "sync"/ });
});

test('a lost member ends the loop, or with reconnect pauses it, and no stale frame is paired', async (t) => {
  for (const reconnect of [false, true]) {
    const [camera, plug] = await pluggedPattern();
    const group = await openCameras(['virtual:pattern', camera], { ...small, reconnect });
    t.teardown(() => group.close());
    const loop = group.frames();
    const before = (await loop.next()).value[0].sequence;
    plug.pull();
    if (!reconnect) {
      await t.throwsAsync(take(loop, 5, facts), { code: 'disconnected' });
      continue;
    }
    const pairs = take(loop, 4, facts);
    await take(group.cameras[0].frames(), 6);
    plug.isIn = true;
    t.true((await pairs).every(({ skew }) => skew <= 55e6));
    t.true((await pairs).at(-1).sequence > before + 6);
  }
});
