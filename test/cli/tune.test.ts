import { existsSync } from 'node:fs';
import test from 'ava';
import { transform } from '../../src/formats/matrix.js';
import { readTuningFile } from '../../src/ipa/index.js';
import { reference } from '../../src/tuner/chart.js';
import { cameraFile, mosaic, Picture } from '../support/raw.js';
import { capture, scratch, tscamera } from '../support/run.js';
import { seeded } from '../support/scenes.js';
import { near } from '../support/viewer.js';

const size = { width: 640, height: 480 };
const crosstalk = [0.62, 0.3, 0.08, 0.15, 0.68, 0.17, 0.05, 0.3, 0.65];
const [daylight, lamp] = [
  [0.5, 1, 0.7],
  [0.85, 1, 0.35],
];
const [pitch, black] = [56, 50 / 1023];

/** A camera file of a scene, through a lens that darkens red most, on a sensor with noise. It tells no black level. */
function shot(scene, { cast = daylight, exposure = 0.8, fields = {} } = {}) {
  const random = seeded(1);
  const frame = mosaic('SGRBG10', size, (x, y) => {
    const edge = Math.hypot(x - 320, y - 240) ** 2 / 400 ** 2;
    return transform(crosstalk, scene(x, y)).map((level, channel) => {
      const light = (exposure * level * cast[channel]) / (1 + edge * (channel === 0 ? 1.3 : 0.9));
      return black + (1 - black) * light + (random() - random()) * Math.sqrt(light * 0.003 + 2e-5);
    });
  });
  return cameraFile(frame, { format: 'SGRBG10', ...size, ...fields });
}

const placeOf = (column, row, angle) => {
  const [u, v] = [(column - 2.5) * pitch, (row - 1.5) * pitch];
  return [330 + u * Math.cos(angle) - v * Math.sin(angle), 250 + u * Math.sin(angle) + v * Math.cos(angle)];
};

const chartAt = (angle) => (x, y) => {
  const u = ((x - 330) * Math.cos(angle) + (y - 250) * Math.sin(angle)) / pitch + 3;
  const v = (-(x - 330) * Math.sin(angle) + (y - 250) * Math.cos(angle)) / pitch + 2;
  if (u < 0 || u >= 6 || v < 0 || v >= 4) return [0.2, 0.2, 0.2];
  const isPatch = Math.abs((u % 1) - 0.5) < 0.42 && Math.abs((v % 1) - 0.5) < 0.42;
  return isPatch ? reference[6 * Math.floor(v) + Math.floor(u)] : [0.03, 0.03, 0.03];
};

const wall = () => [0.8, 0.8, 0.8];
const known = { blackLevel: 3200 };
const errorsIn = (text) =>
  [...text.matchAll(/error (\S+) before, (\S+) after/g)].map((match) => match.slice(1).map(Number));

test('charts under two lights, a flat field and a dark frame give true colours under a third', async (t) => {
  const file = scratch('made.json');
  const { status, stdout, stderr } = await tscamera([
    ...['tune', file, '--dark', shot(wall, { exposure: 0 }), '--flat', shot(wall)],
    ...['--chart', `${shot(chartAt(0.2))}@6000`, '--chart', `${shot(chartAt(1.7), { cast: lamp })}@2800K`],
  ]);
  t.is(status, 0, stderr);
  t.is(errorsIn(stdout).length, 2);
  for (const [before, after] of errorsIn(stdout)) t.true(before > 6 && after < 1.5, stdout);
  near(t, (await readTuningFile(file)).blackLevel, 3200, 20);

  const third = shot(chartAt(0), { cast: [0.63, 1, 0.53], exposure: 1, fields: { tuning: file } });
  const rgb = 'video/x-raw,format=RGB';
  const picture = new Picture(
    await capture(`tscamerasrc camera-name=${third} ae-enable=false gamma=1 num-buffers=1 ! ${rgb}`),
    size,
  );
  for (const [index, colour] of reference.entries()) {
    const [x, y] = placeOf(index % 6, Math.floor(index / 6), 0);
    const expected = colour.map((level) => 255 * level);
    near(t, picture.mean({ x: x - 12, y: y - 12, width: 24, height: 24 }), expected, 9, `patch ${index}`);
  }
  near(t, picture.mean({ x: 10, y: 10, width: 30, height: 30 }), [51, 51, 51], 4, 'the corner');
  const shown = await capture(`filesrc location=${file.replace(/json$/, 'png')} ! pngdec ! videoconvert ! ${rgb}`);
  t.is(shown.length, 3 * 1600 * 1200);
});

test('a live camera is tuned, and corners may be given', async (t) => {
  const corners = [placeOf(0, 0, 3), placeOf(5, 0, 3), placeOf(0, 3, 3), placeOf(5, 3, 3)].join(' ');
  for (const options of [
    ['--camera', 'virtual:sensor', '--size', '1640x1232'],
    ['--chart', shot(chartAt(3), { fields: known }), '--corners', corners],
  ]) {
    const { stdout, stderr } = await tscamera(['tune', scratch('made.json'), ...options]);
    t.true(errorsIn(stdout)[0]?.[1] < 3, stdout + stderr);
  }
});

test('a shot that cannot serve is named with its fault, and nothing is written', async (t) => {
  const chart = (options, scene = chartAt(0)) => ['--chart', shot(scene, { fields: known, ...options })];
  const shadowed = (x, y) => chartAt(0)(x, y).map((level) => level * (x > 330 && y > 306 ? 0.45 : 1));
  for (const [options, expected] of [
    [chart({}, wall), /no ColorChecker was found in it/],
    [chart({ exposure: 2.4 }), /its chart is clipped/],
    [chart({ exposure: 0.04 }), /too dark/],
    [chart({}, shadowed), /its chart is badly lit/],
    [[...chart(), '--corners', '20,20,120,20,20,90,120,90'], /no ColorChecker lies at those corners/],
    [[...chart(), '--corners', '1,2,3'], /--corners takes x,y of dark skin/],
    [[...chart(), '--dark', shot(wall)], /it is not dark/],
    [[...chart(), '--flat', shot(chartAt(0), { fields: known })], /it is not even/],
    [[...chart(), ...chart()], /Two charts have the same light/],
    [['--camera', 'virtual:pattern'], /gives no Bayer frames/],
  ]) {
    const file = scratch('made.json');
    t.regex((await tscamera(['tune', file, ...options])).stderr, expected);
    t.false(existsSync(file));
  }
});
