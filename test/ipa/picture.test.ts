import { writeFileSync } from 'node:fs';
import test from 'ava';
import { Size } from '../../src/index.js';
import { ColourShading } from '../../src/ipa/builtin/colour-shading.js';
import { statisticsIn, zoneColumns, zoneRows } from '../../src/isp/statistics.js';
import { cameraFile, Picture } from '../support/raw.js';
import { capture, scratch } from '../support/run.js';
import { blackLevel, exposed, noiseless, seeded } from '../support/scenes.js';
import { near } from '../support/viewer.js';

const size = new Size(320, 240);
const fixed = 'ae-enable=false awb-enable=false';

/** The last of some frames, under a tuning file that has these blocks. */
async function shown(light, properties, blocks = undefined, { frames = 3, noise = noiseless } = {}) {
  const tuning = scratch('tuning.json');
  writeFileSync(tuning, JSON.stringify({ version: 2, algorithms: [blocks ?? {}] }));
  const file = cameraFile(exposed(size, light, noise), {
    format: 'SRGGB10',
    ...size,
    fps: 240,
    blackLevel,
    ...(blocks && { tuning }),
  });
  const bytes = await capture(
    `tscamerasrc camera-name=${file} ${properties} num-buffers=${frames} ! video/x-raw,format=RGB`,
  );
  return new Picture(bytes.subarray(-3 * size.area), size);
}

const steps =
  (...levels) =>
  (x) =>
    Array(3).fill(levels[Math.floor((x * levels.length) / size.width)]);
const greensOf = (picture, count) =>
  Array.from({ length: count }, (_, at) => picture.at(((at + 0.5) * size.width) / count, 100)[1]);

test('untuned, blacks are deep and colours are full; a gamma gives its power curve, and the plain picture is plain', async (t) => {
  const greys = steps(0.01, 0.18, 1);
  near(t, greensOf(await shown(greys, fixed), 3), [14, 127, 255], 2);
  near(t, greensOf(await shown(greys, `${fixed} gamma=2.2`), 3), [32, 117, 255], 1.5);
  const orange = () => [0.4, 0.2, 0.1];
  near(t, (await shown(orange, `${fixed} gamma=1`)).at(100, 100), [102, 51, 25.5], 0.6);
  const [red, , blue] = (await shown(orange, 'awb-enable=false digital-gain=1 gamma=1')).at(100, 100);
  t.true(red > 130 && blue < 15, `${red} ${blue}`);
});

test("the tuning's curve is used until a gamma is set, and contrast enhancement stretches a flat scene", async (t) => {
  const curve = { gamma_curve: [0, 0, 16_384, 49_152, 65_535, 65_535], ce_enable: 0 };
  const greys = steps(0.125, 0.25, 0.625);
  near(t, greensOf(await shown(greys, fixed, { 'rpi.contrast': curve }), 3), [96, 191, 223], 1.5);
  near(t, greensOf(await shown(greys, `${fixed} gamma=1`, { 'rpi.contrast': curve }), 3), [32, 64, 159], 1);
  const stretching = { gamma_curve: [0, 0, 65_535, 65_535], lo_max: 3000, hi_max: 6000 };
  const [dark, middle, bright] = greensOf(await shown(steps(0.1, 0.4, 0.8), fixed, { 'rpi.contrast': stretching }), 3);
  t.true(dark < 20 && Math.abs(middle - 102) < 3 && bright > 215, `${[dark, middle, bright]}`);
});

test("the tuning's sharpening steepens an edge, within its limit", async (t) => {
  const overshoot = async (block, properties = '') => {
    const picture = await shown(steps(0.2, 0.5), `${fixed} gamma=2 ${properties}`, block && { 'rpi.sharpen': block });
    return Math.max(...[160, 161, 162].map((x) => picture.at(x, 100)[1])) - picture.at(200, 100)[1];
  };
  near(
    t,
    [
      await overshoot(undefined),
      await overshoot({}),
      await overshoot({ limit: 0.5 }),
      await overshoot({ strength: 0 }),
    ],
    [0, 8, 4, 0],
    1.5,
  );
});

test('colour shading that the tables miss is found in the scene, where the tuning asks for that', async (t) => {
  // Surfaces of several colours behind a lens that turns the corners pink. The corners and the centre are grey.
  const light = (x, y) => {
    const away = ((x / 160 - 1) ** 2 + (y / 120 - 1) ** 2) / 2;
    const [red, green, blue] = y > 40 && y < 90 ? (x < 150 ? [0.3, 0.1, 0.05] : [0.1, 0.3, 0.2]) : [0.25, 0.25, 0.25];
    return [red * (1 + 0.2 * away), green, blue];
  };
  const tint = async (n_iter) => {
    const blocks = { 'rpi.alsc': { n_iter, luminance_lut: Array(192).fill(1) } };
    const picture = await shown(light, `${fixed} gamma=1`, blocks, { frames: 90, noise: { shot: 0.1, read: 1 } });
    const [corner, centre] = [
      picture.mean({ x: 300, y: 220, width: 20, height: 20 }),
      picture.mean({ x: 150, y: 110, width: 20, height: 20 }),
    ];
    return corner[0] / corner[1] / (centre[0] / centre[1]);
  };
  near(t, await tint(0), 1.17, 0.02);
  near(t, await tint(100), 1, 0.04);
});

test('in a dim room, colour shading comes to rest instead of following the noise', (t) => {
  const [shading, statistics, random] = [
    new ColourShading({ x: 0, y: 0, width: 1, height: 1 }),
    statisticsIn(),
    seeded(1),
  ];
  statistics.unclipped.fill(1);
  statistics.green.fill(0.2);
  const moves = Array.from({ length: 100 }, (_, look) => {
    for (const zone of statistics.green.keys()) {
      const [x, y] = [((zone % zoneColumns) + 0.5) / zoneColumns, (Math.floor(zone / zoneColumns) + 0.5) / zoneRows];
      const [red, blue] = shading.gainsAt(x, y).map((gain) => 0.2 * gain * (1 + 0.1 * (random() - 0.5)));
      statistics.red[zone] = red * (1 + 0.1 * (2 * x - 1) ** 2);
      statistics.blue[zone] = blue;
    }
    return shading.update(statistics, look === 0);
  });
  t.true(moves.slice(20).filter(Boolean).length <= 8, moves.map(Number).join(''));
  near(t, shading.gainsAt(0, 0.5)[0], 1 / 1.1, 0.04);
});
