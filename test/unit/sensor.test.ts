import test from 'ava';
import { Size, SizeRange } from '../../src/index.js';
import { v4l2 } from '../../src/v4l2/device-node.js';
import { Sensor } from '../../src/v4l2/sensor.js';
import { codeOfGain, gainOfCode, sensorFacts } from '../../src/v4l2/sensor-facts.js';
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
