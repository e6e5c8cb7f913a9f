import test from 'ava';
import { openCamera } from '../../src/index.js';
import { Flicker } from '../../src/pipelines/raw/flicker.js';
import { mainsOfZone } from '../../src/pipelines/raw/local-mains.js';
import { flickerOf } from '../../src/pipelines/virtual/simulated/optics.js';
import {
  backlitFace,
  contrastKept,
  driftOnPan,
  errorAfterLamp,
  noiseRise,
  photo,
  pictureOf,
  rebound,
  tonesOf,
} from '../support/picture-measures.js';
import { capture } from '../support/run.js';
import { mean, seeded } from '../support/scenes.js';
import { angleBetween, labOf, painted, smallSize, studio } from '../support/studio.js';
import { near, view } from '../support/viewer.js';

const size = smallSize;

test('a face before a window is lifted, keeps its colour, and leaves the window with no halo', async (t) => {
  const { draw, isFace } = await backlitFace(size);
  const [lifted, plain] = [
    await pictureOf(draw(), size),
    await pictureOf(draw(), size, { controls: { ShadowLift: 0 } }),
  ];
  const faceOf = ({ bytes }) =>
    labOf(bytes).map((plane) => mean(plane.filter((_, at) => isFace(at % size.width, Math.floor(at / size.width)))));
  const [[lightness, a, b], [before, a0, b0]] = [faceOf(lifted), faceOf(plain)];
  t.true(before < 10 && lightness > 30, `${before} became ${lightness}`);
  near(t, Math.atan2(b, a), Math.atan2(b0, a0), 0.2);
  const window = ({ bytes }) => [...labOf(bytes)[0].subarray(40 * size.width + 68, 40 * size.width + 110)];
  near(t, window(lifted), window(plain), 1);
  for (const controls of [{ Gamma: 2.2 }, { ExposureTimeMode: 'manual', AnalogueGainMode: 'manual' }]) {
    const [unset, off] = [
      await pictureOf(draw(), size, { controls }, 4),
      await pictureOf(draw(), size, { controls: { ...controls, ShadowLift: 0 } }, 4),
    ];
    t.true(unset.bytes.equals(off.bytes));
  }
});

test('an ordinary photograph stays as it is', async (t) => {
  const pixels = await photo('chelsea', size);
  t.true(
    (await pictureOf(pixels, size)).bytes.equals(
      (await pictureOf(pixels, size, { controls: { ShadowLift: 0 } })).bytes,
    ),
  );
});

test("virtual:sensor's window: shadows are lifted from the first frame, and single-exposure saves the window", async (t) => {
  const first = async (properties) =>
    tonesOf({
      bytes: await capture(
        `tscamerasrc camera-name=virtual:sensor extra-controls=c,scene_window=1 ${properties} num-buffers=1 ! video/x-raw,format=RGB,width=320,height=240`,
      ),
    });
  const [usual, plain, hdr] = [await first(''), await first('shadow-lift=0'), await first('hdr-mode=3')];
  t.true(usual.darkest > plain.darkest + 5 && hdr.darkest > plain.darkest, JSON.stringify([usual, plain, hdr]));
  t.true(usual.clipped <= plain.clipped + 0.1 && hdr.clipped <= plain.clipped / 2, JSON.stringify([usual, plain, hdr]));
});

test('white balance stays through a pan and a shirt, and follows a lamp', async (t) => {
  for (const [colour, cover] of [
    [[0.33, 0.12, 0.07], 1],
    [[0.25, 0.33, 0.45], 0.5],
  ]) {
    const { drift, jump } = await driftOnPan('motorcycle_left', size, colour, { cover });
    t.true(drift < 3 && jump < 0.4, `${drift}, ${jump}`);
  }
  for (const frames of [1, 20]) t.true((await errorAfterLamp(await photo('coffee', size), size, frames)) < 2);
});

test('a first guess from a plain wall is corrected, smoothly, when the view has more colours', async (t) => {
  const room = await photo('motorcycle_left', size);
  const { colourGains: right } = await pictureOf(room, size);
  const camera = await studio(size);
  const panned = (edge) =>
    painted(size, (x, y) => (x < edge ? room.subarray(3 * (y * size.width + x)).subarray(0, 3) : [0.12, 0.2, 0.3]));
  let { colourGains: gains } = await camera.hold(panned(0), 20);
  t.true(angleBetween(gains, right) > 6);
  for (let frame = 1; frame <= 90; frame++) {
    const { colourGains } = await camera.shoot(frame < 20 ? panned(16 * frame) : room);
    t.true(angleBetween(colourGains, gains) < 0.4);
    gains = colourGains;
  }
  t.true(angleBetween(gains, right) < 1.5, `${angleBetween(gains, right)}`);
});

test('something bright that passes leaves no rebound, and a step of gain no burst of noise', async (t) => {
  t.true((await rebound(await photo('coffee', size), size)) <= 4);
  t.true((await noiseRise(size, 0.06)) <= 15);
});

test('a smaller picture keeps its fine contrast, and does not alias', async (t) => {
  for (const scale of [1.5, 2, 3])
    t.true((await contrastKept(scale, 0.35)) > (scale < 3 ? 0.8 : 0.7) && (await contrastKept(scale, 0.65)) < 0.3);
});

test('a night still waits for the frames that it merges', async (t) => {
  const noiseOf = async (controls) => {
    const deviceControls = { scene_lux: 20 };
    const camera = await openCamera({
      camera: 'virtual:sensor',
      size: '1640x1232',
      format: 'R8',
      fps: 30,
      deviceControls,
      controls: { LensPosition: 1, ...controls },
    });
    const { planes, metadata } = await camera.still().finally(() => camera.close());
    const row = [...planes[0].subarray(1000 * 1640 + 500, 1000 * 1640 + 1100)];
    return [Math.sqrt(mean(row.map((level) => (level - mean(row)) ** 2))), metadata.HdrMode];
  };
  const [[usual], [night, mode]] = [await noiseOf({}), await noiseOf({ HdrMode: 'night' })];
  t.true(night < 0.6 * usual && mode === 'night', `${night} against ${usual}`);
});

test('the time zone suggests the mains', (t) => {
  t.deepEqual(
    ['Europe/Berlin', 'America/Chicago', 'America/Argentina/Salta', 'Asia/Seoul', 'UTC'].map(mainsOfZone),
    [50, 60, 50, 60, 50],
  );
});

/** Seconds until the detector has changed its mind, on zones with noise. The camera starts from the wrong mains. */
function secondsToFind(mains, frameDuration, guess, scene = () => 1) {
  const [known, random, luma] = [{ seen: 1e6 / (2 * guess) }, seeded(3), new Float32Array(192)];
  const flicker = new Flicker(23_000, known);
  for (let time = 0; time < 20e6; time += frameDuration) {
    const exposureTime = 3 * flicker.periodFor({});
    for (let zone = 0; zone < 192; zone++) {
      const light = mains
        ? flickerOf(mains, (time + ((zone >> 4) + 0.5) * (23_000 / 12)) / 1e6, exposureTime / 1e6)
        : 1;
      luma[zone] =
        (0.1 + 0.02 * (zone % 7)) * light * scene(zone % 16, zone >> 4, time / 1e6) * (1 + 0.03 * (random() - 0.5));
    }
    flicker.observe({ luma }, { timestamp: 1000 * time, exposureTime, frameDuration });
    if (known.seen !== 1e6 / (2 * guess)) return time / 1e6;
  }
  return Number.POSITIVE_INFINITY;
}

test('the other mains is found within four seconds, also where its bands stand still, and nothing else passes for it', (t) => {
  for (const [mains, duration] of [
    [60, 1e6 / 30],
    [60, 33_327],
    [60, 40_000],
    [50, 1e6 / 30],
    [50, 40_000],
  ])
    t.true(
      secondsToFind(mains, duration, 110 - mains) < 4,
      `${mains} Hz at ${duration}: ${secondsToFind(mains, duration, 110 - mains)}`,
    );
  const random = seeded(4);
  const texture = Array.from({ length: 4096 }, () => 0.5 + random());
  const scenes = [
    undefined,
    (x, y, time) => texture[(x * 61 + y + Math.floor(8 * time)) % 4096],
    (_, y, time) => 1 + 0.2 * Math.sin(time + y / 6),
  ];
  for (const scene of scenes)
    for (const mains of [0, 50]) t.is(secondsToFind(mains, 1e6 / 30, 50, scene), Number.POSITIVE_INFINITY);
});

test("under 60 Hz lamps, virtual:sensor's bands go by themselves", async (t) => {
  const viewer = await view(t, 'virtual:sensor', {
    scene: { lux: 400, mains_hz: 60 },
    controls: { MainsFrequency: '50hz' },
  });
  const bandsOf = ({ picture }) => {
    const rows = Array.from(
      { length: 60 },
      (_, row) => picture.mean({ x: 50, y: 4 + 5 * row, width: 40, height: 4 })[1],
    );
    return Math.max(...rows) - Math.min(...rows);
  };
  t.true(bandsOf(await viewer.settle()) > 3);
  viewer.set({ MainsFrequency: null });
  await viewer.until(({ AeFlickerDetected }) => AeFlickerDetected === 8333, 150);
  const calm = await viewer.settle();
  near(t, [calm.ExposureTime / 8333.3, bandsOf(calm) / 100], [Math.round(calm.ExposureTime / 8333.3), 0], 0.02);
});
