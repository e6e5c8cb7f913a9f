import test from 'ava';
import { Size, SizeRange } from '../../src/index.js';
import { ExposureModel } from '../../src/pipelines/raw/exposure-model.js';
import { v4l2 } from '../../src/v4l2/device-node.js';
import { Sensor } from '../../src/v4l2/sensor.js';
import { codeOfGain, gainOfCode, sensorFacts } from '../../src/v4l2/sensor-facts.js';
import { configured } from '../support/capture.js';
import { imx219Tuning } from '../support/debian-files.js';
import { setEnvironment } from '../support/modules.js';
import { near } from '../support/viewer.js';

const c = v4l2.constants;

test('each kind of gain register gives its published gains, and back', (t) => {
  for (const [model, code, gain] of [
    ['imx219', 232, 10.667],
    ['imx708_wide_noir', 960, 16],
    ['imx290', 100, 31.623],
    ['ov02c10', 0xf8, 15.5],
    ['hi556', 240, 16],
    ['ar0521', 0x28, 6],
  ]) {
    const facts = sensorFacts(model);
    near(t, [gainOfCode(facts.gain, code), codeOfGain(facts.gain, gain)], [gain, code], 0.01, model);
  }
});

test("the exposure's margin is right for a driver that updates its range only with the blanking, as imx708's does", (t) => {
  const sizes = [new Size(4608, 2592), new Size(1536, 864)];
  const values = { [c.V4L2_CID_PIXEL_RATE]: 595e6, [c.V4L2_CID_HBLANK]: 3000, [c.V4L2_CID_VBLANK]: 58 };
  let [height, longest] = [2592, 2592 + 58 - 48];
  const controls = {
    info: (id) =>
      id in values || id === c.V4L2_CID_EXPOSURE
        ? {
            id,
            min: 58,
            max: id === c.V4L2_CID_EXPOSURE ? longest : 60000,
            step: 1,
            readOnly: id === c.V4L2_CID_HBLANK,
          }
        : undefined,
    get: (id) => values[id],
    set(id, value) {
      if (id === c.V4L2_CID_VBLANK && value !== values[id]) longest = height + value - 48;
      values[id] = value;
    },
  };
  const pad = {
    controls,
    busCodes: () => [0x300f],
    sizes: () => sizes.map((size) => new SizeRange(size, size)),
    setFormat(format) {
      ({ height } = format.size);
      return format;
    },
    selection: () => undefined,
    frameRates: () => [],
  };
  t.deepEqual(
    new Sensor(pad, 'imx708').findModes(true).map(({ timing }) => timing.exposureMargin),
    [48, 48],
  );
});

test('the table has the sensors of today, with their delays and offsets', (t) => {
  for (const [model, code, gain] of [
    ['imx500', 512, 2],
    ['imx355', 768, 4],
    ['imx471', 768, 4],
    ['imx662', 20, 1.995],
    ['imx678', 20, 1.995],
    ['ov08x40', 256, 2],
    ['ov08d10', 256, 2],
    ['ar0144', 0x10, 2],
    ['ar0144', 0x28, 6.15],
    ['ar0144', 0x40, 18.45],
  ]) {
    const facts = sensorFacts(model);
    near(t, [gainOfCode(facts.gain, code), codeOfGain(facts.gain, gain)], [gain, code], 0.01, model);
  }
  t.deepEqual(
    ['imx283', 'hm1246'].map((model) => sensorFacts(model).delays.gain),
    [1, 2],
  );
  t.deepEqual(
    ['ov5647', 'imx290', 'imx415'].map((model) => sensorFacts(model).badFrames),
    [2, 1, 1],
  );
  const timing = { lineTime: 10, minFrameLength: 100 };
  const sensor = { facts: sensorFacts('imx296'), controls: { info: (id) => ({ id }) } };
  t.is(ExposureModel.of(sensor, timing, 90).read(() => 2).exposureTime, 34.26);
});

test("in a binned mode the tuning's noise is halved, and its sharpening is gentler", async (t) => {
  setEnvironment(t, { TSCAMERA_TUNING_FILE: imx219Tuning });
  const tuningAt = async (size) => {
    const { camera } = await configured(t, 'virtual:sensor', { streams: [{ size }], fps: 10 });
    return camera.pipeline.calibration.modeTuning;
  };
  const [full, binned] = [await tuningAt('3280x2464'), await tuningAt('1640x1232')];
  t.deepEqual([binned.noise.slope / full.noise.slope, binned.luxScale / full.luxScale], [0.5, 1]);
  t.deepEqual(
    [full.sharpening, binned.sharpening],
    [
      { threshold: 1, strength: 1, limit: 1 },
      { threshold: 2, strength: 0.5, limit: 0.5 },
    ],
  );
});
