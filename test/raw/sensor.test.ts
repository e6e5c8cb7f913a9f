import test from 'ava';
import { CameraManager, Fraction, Rectangle, Size, zoomCrop } from '../../src/index.js';
import { chart, cornerMarks } from '../../src/pipelines/virtual/simulated/scene.js';
import { complete, configured } from '../support/capture.js';
import { Picture } from '../support/raw.js';
import { greyPatches, near, view } from '../support/viewer.js';

const manual = { ExposureTime: 10_000, AnalogueGain: 1, ColourGains: [1.666, 1.528], Gamma: 1 };
/** What the default light makes of a reflectance, with the settings above. */
const levelOf = (colour) => colour.map((reflectance) => (reflectance * 255 * 2000 * 10_000) / 1.4e8 / 0.18);
const binned = { size: new Size(1640, 1232), bitDepth: 10 };
const full = { size: new Size(3280, 2464), bitDepth: 10 };

test('the sensor tells its pixel array, and its modes with their rates', async (t) => {
  const camera = await new CameraManager().get('virtual:sensor');
  t.deepEqual(
    Object.entries(camera.properties).map(([name, value]) => `${name} ${value}`),
    [
      'Model imx219',
      'UnitCellSize 1120x1120',
      'PixelArraySize 3296x2480',
      'PixelArrayPhysicalSize 3691520x2777600',
      'PixelArrayActiveAreas (8, 8)/3280x2464',
    ],
  );
  const modes = camera.modes('raw').filter(({ pixelFormat }) => pixelFormat === 'SRGGB10_CSI2P');
  t.deepEqual(
    modes.map(({ sizes, frameRates: [{ max }] }) => `${sizes} ${max.value}`),
    ['3280x2464 21.19', '1920x1080 47.57', '1640x1232 42'],
  );
});

test('the sensor mode follows size and rate, and keeps the field of view where it can', async (t) => {
  const widest = async (size, fps, sensor) => {
    const { camera, configuration } = await configured(t, 'virtual:sensor', {
      streams: [{ size, bufferCount: 1 }],
      fps,
      sensor,
    });
    return `${camera.properties.ScalerCropMaximum} from ${camera.controls.ScalerCrop.min.size()} at ${configuration.frameRate.value}`;
  };
  t.is(await widest('640x480', 30), '(0, 0)/3280x2464 from 64x64 at 30');
  t.is(await widest('1280x720', 45), '(680, 692)/1920x1080 from 32x32 at 45');
  t.is(await widest('1920x1080', 30), '(680, 692)/1920x1080 from 32x32 at 30');
  t.is(await widest('1920x1080', 15), '(0, 0)/3280x2464 from 32x32 at 15');
  t.is(await widest('3280x2464', 30), '(0, 0)/3280x2464 from 32x32 at 21.19');
  t.is(await widest('640x480', 30, full), '(0, 0)/3280x2464 from 32x32 at 21.19');
  await t.throwsAsync(widest('640x480', 30, { ...full, bitDepth: 12 }), {
    message: /no mode of 3280x2464 at 12 bits; it has 3280x2464 at 10 bits, /,
  });
});

test('raw frames have black level, noise, a green cast and vignetting', async (t) => {
  const { camera, request, buffers } = await configured(t, 'virtual:sensor', {
    streams: [{ role: 'raw', pixelFormat: 'SRGGB10', size: '1640x1232' }],
  });
  await camera.start(manual);
  await complete(camera, request());
  const [bytes] = buffers[0][0].map();
  const samples = (x, y) =>
    Array.from(
      { length: 40 },
      (_, index) => bytes.readUInt16LE(2 * ((y + 2 * (index % 5)) * 1640 + x + 2 * (index >> 2))) - 64,
    );
  const mean = (x, y) => samples(x, y).reduce((sum, sample) => sum + sample) / 40;
  near(
    t,
    [mean(820, 340) / mean(821, 340), mean(821, 341) / mean(821, 340), mean(1, 0) / mean(821, 340)],
    [0.6, 0.65, 0.54],
    0.03,
  );
  t.true(new Set(samples(821, 340)).size > 8);
});

test('developed, the chart has its true colours, evenly lit', async (t) => {
  const { picture, ScalerCrop } = await (await view(t, 'virtual:sensor', { controls: manual })).after(2);
  for (const { area, colour } of [...chart, ...cornerMarks])
    near(t, picture.patch(area, ScalerCrop), levelOf(colour), 3);
});

test("a frame's metadata gives the exposure and gain that it really had", async (t) => {
  const viewer = await view(t, 'virtual:sensor', { controls: manual });
  const frames = [];
  for (const [ExposureTime, AnalogueGain] of [
    [4000, 4],
    [20_000, 1],
    [2000, 2],
    [3000, 8],
    [12_000, 1.5],
    [9000, 1],
  ]) {
    viewer.set({ ExposureTime, AnalogueGain });
    frames.push(...(await viewer.take(2)));
  }
  frames.push(...(await viewer.take(12)));
  for (const { picture, ScalerCrop, ExposureTime, AnalogueGain } of frames) {
    near(
      t,
      picture.patch(greyPatches[2].area, ScalerCrop)[1],
      // On a busy machine a gain may land a frame after its exposure, and that frame may clip.
      Math.min((levelOf([0.35])[0] * ExposureTime * AnalogueGain) / 10_000, 255),
      2.5,
    );
  }
  t.true(new Set(frames.map(({ ExposureTime }) => ExposureTime)).size >= 5);
  near(t, frames.at(-1).ExposureTime, 9000, 10);
});

for (const [label, sensor] of Object.entries({ binned, full })) {
  test(`a crop lands on its own frame, and shows what lies there, in the ${label} mode`, async (t) => {
    const streams = [
      { size: '160x120', pixelFormat: 'BGR888' },
      { size: '90x90', pixelFormat: 'BGR888' },
    ];
    const { camera, request } = await configured(t, 'virtual:sensor', { streams, sensor });
    const [red, blue] = [cornerMarks[0], cornerMarks[2]];
    const crops = [
      new Rectangle(120, 360, 640, 480),
      undefined,
      new Rectangle(0, 1700, 800, 600),
      zoomCrop(camera.properties.ScalerCropMaximum, 2),
    ];
    const requests = crops.map((_, index) => request(index));
    for (const [index, ScalerCrop] of crops.entries()) requests[index].controls.merge({ ScalerCrop });
    await camera.start(manual);
    await complete(camera, ...requests);
    t.deepEqual(
      requests.map(({ metadata }) => metadata.ScalerCrop),
      [crops[0], crops[0], crops[2], new Rectangle(820, 616, 1640, 1232)],
    );
    for (const [index, { area, colour }] of [red, red, blue, chart[14]].entries()) {
      const crop = requests[index].metadata.ScalerCrop;
      const [wide, square] = camera.streams.map((stream) => Picture.of(requests[index], stream));
      near(t, wide.patch(area, crop), levelOf(colour), 4);
      // The square stream takes the middle of the crop, so that its pixels stay square.
      if (index === 3) near(t, square.patch(area, crop.croppedToAspectRatio(new Size(1, 1))), levelOf(colour), 4);
    }
    // The red mark's left edge, 80 native pixels into the crop, is at output pixel 20.
    const first = Picture.of(requests[0], camera.streams[0]);
    t.true(first.at(18, 30)[0] < 50 && first.at(21, 30)[0] > 100);
  });
}

test('the default crop has the shape of the output, and one out of bounds is brought inside', async (t) => {
  const { camera, request } = await configured(t, 'virtual:sensor', {
    streams: [{ size: '320x180' }, { role: 'raw', size: '1640x1232' }],
    warnings: [],
  });
  t.deepEqual(camera.properties.ScalerCropLimits.map(String), ['(0, 0)/3280x2464', '(0, 0)/64x64']);
  const requests = [request(0), request(1)];
  requests[1].controls.set('ScalerCrop', new Rectangle(3270, 100, 10, 10));
  await camera.start(manual);
  await complete(camera, ...requests);
  t.deepEqual(
    requests.map(({ metadata }) => `${metadata.ScalerCrop}`),
    ['(0, 310)/3280x1845', '(3216, 73)/64x64'],
  );
});

test('one request fills two streams and the raw one, or any subset', async (t) => {
  const streams = [
    { size: '320x240', bufferCount: 7 },
    { size: '160x120', pixelFormat: 'XRGB8888', bufferCount: 7 },
    { role: 'raw', size: '1640x1232', bufferCount: 7 },
  ];
  const { camera, request, buffers, configuration } = await configured(t, 'virtual:sensor', { streams });
  const subsets = [[0, 1, 2], [0], [2], [1, 2], [1], [0, 2], [0, 1]];
  await camera.start();
  const done = await complete(camera, ...subsets.map((subset, index) => request(index, subset)));
  t.deepEqual(
    done.map(({ cookie }) => cookie),
    [0, 1, 2, 3, 4, 5, 6],
  );
  t.deepEqual(
    subsets.map((_, index) => [0, 1, 2].filter((stream) => buffers[stream][index].map()[0][1000] > 0)),
    subsets,
  );
  for (const status of ['valid', 'invalid']) {
    configuration.streams.push({ ...configuration.streams[0] });
    t.is(configuration.validate(), status);
  }
});

test('flips turn the picture and change the Bayer order, and colours stay right', async (t) => {
  const cases = [
    ['rotate-0-mirror', 'SGRBG10', 1],
    ['rotate-180-mirror', 'SGBRG10', 2],
    ['rotate-180', 'SBGGR10', 3],
    ['rotate-90', 'SRGGB10', 0],
  ];
  for (const [orientation, format, cornerAtTopLeft] of cases) {
    const streams = [
      { size: '410x308', pixelFormat: 'BGR888' },
      { role: 'raw', size: '1640x1232', pixelFormat: 'SRGGB10', bufferCount: 4 },
    ];
    const viewer = await view(t, 'virtual:sensor', { streams, orientation, controls: manual });
    const { picture, ScalerCrop } = await viewer.after(1);
    t.is(viewer.camera.streams[1].pixelFormat, format);
    near(
      t,
      picture.patch(cornerMarks[0].area, ScalerCrop),
      levelOf(cornerMarks[cornerAtTopLeft].colour),
      4,
      orientation,
    );
    await viewer.camera.stop();
  }
});

test('frames come at the configured rate, by their timestamps', async (t) => {
  const viewer = await view(t, 'virtual:sensor', { frameRate: new Fraction(30000, 1001) });
  const [first, last] = [await viewer.after(1), await viewer.after(10)];
  near(t, (last.SensorTimestamp - first.SensorTimestamp) / (last.sequence - first.sequence) / 1000, 33_367, 10);
  t.is(first.sequence, 0);
});
