import { homedir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { formatInfo, pixelFormats, Size } from '../../src/index.js';
import { barColours, barsOf, worstError } from '../support/bars.js';
import { cameraFile, develop, ispOn, mosaic, Picture } from '../support/raw.js';
import { capture } from '../support/run.js';
import { near } from '../support/viewer.js';

const flat =
  (...colour) =>
  () =>
    colour;
const centre = ({ picture }) => picture.at(picture.width / 2, picture.height / 2);
const untouched = 'ae-enable=false awb-enable=false gamma=1.0';

test('every input format gives the colour that went in, out to the corners', async (t) => {
  const inputs = pixelFormats.filter(
    (format) => ['bayer', 'grey'].includes(formatInfo(format).encoding) && !format.endsWith('14_CSI2P'),
  );
  t.is(inputs.length, 34);
  for (const format of inputs) {
    const { picture } = await develop(format, '70x22', flat(0.8, 0.4, 0.2));
    const expected = formatInfo(format).bayerOrder ? [204, 102, 51] : [102, 102, 102];
    for (const [x, y] of [
      [0, 0],
      [69, 0],
      [33, 10],
      [0, 21],
      [69, 21],
    ])
      t.deepEqual(picture.at(x, y), expected, format);
  }
});

test('with nothing asked of it, every 8-bit sample passes through unchanged', async (t) => {
  const level = (x, y) => (x * 7 + y * 13) % 256;
  const file = cameraFile(
    mosaic('SGRBG8', { width: 256, height: 16 }, (x, y) => Array(3).fill(level(x, y) / 255), 300),
    { format: 'SGRBG8', width: 256, height: 16, stride: 300 },
  );
  const bytes = await capture(`tscamerasrc camera-name=${file} ${untouched} num-buffers=1 ! video/x-raw,format=RGB`);
  const picture = new Picture(bytes, { width: 256, height: 16 });
  const sites = Array.from({ length: 256 * 16 }, (_, index) => [index % 256, index >> 8]);
  t.deepEqual(
    sites.map(([x, y]) => picture.at(x, y)[[1, 0, 2, 1][2 * (y % 2) + (x % 2)]]),
    sites.map(([x, y]) => level(x, y)),
  );
});

test('every output format and colorimetry reads back right through GStreamer', async (t) => {
  const size = { width: 320, height: 32 };
  const file = cameraFile(
    mosaic('SRGGB10_CSI2P', size, (x) => barColours[Math.floor(x / 40)].map((level) => level / 340)),
    { format: 'SRGGB10_CSI2P', ...size },
  );
  const expected = barColours.map((colour) => colour.map((level) => level * 0.75));
  const formats = 'NV12 NV21 I420 YV12 YUY2 UYVY RGB BGR RGBx BGRx RGBA BGRA xRGB'.split(' ');
  const colorimetries = ['bt709', 'bt2020', '1:4:0:0', '1:3:5:1'].map(
    (colorimetry) => `I420,colorimetry=${colorimetry}`,
  );
  const source = `tscamerasrc camera-name=${file} ${untouched} num-buffers=1 ! video/x-raw,format=`;
  for (const format of [...formats, ...colorimetries]) {
    // Through 16 bits, where videoconvert is exact.
    const bytes = await capture(
      `${source}${format} ! videoconvert primaries-mode=none ! video/x-raw,format=ARGB64 ! videoconvert dither=none ! video/x-raw,format=RGBx`,
    );
    t.true(worstError(barsOf(bytes, 320), expected) <= 3, `${format}: ${barsOf(bytes, 320)}`);
  }
  const grey = await capture(`${source}GRAY8`);
  t.deepEqual(
    [20, 140, 220, 300].map((x) => grey[320 * 8 + x]),
    [191, 112, 57, 0],
  );
  t.is((await capture(`${source}BGRA`))[3], 255);
});

test('black level, gains and matrix are applied in that order', async (t) => {
  const withBlack = (level) => 0.0625 + level * 0.9375;
  const scene = flat(...[0.1, 0.2, 0.15].map(withBlack));
  const run = async (parameters) =>
    centre(await develop('SBGGR12', '32x32', scene, { blackLevel: 4096, ...parameters }));
  near(t, await run({}), [25.5, 51, 38.25], 0.6);
  near(t, await run({ colourGains: [3, 2], digitalGain: 1.5 }), [114.75, 76.5, 114.75], 0.7);
  near(t, await run({ colourGains: [3, 2], colourMatrix: [0, 0, 1, 2, -1, 0, 0, 0.5, 0] }), [76.5, 102, 25.5], 0.7);
  near(t, await run({ colourMatrix: [9, -4, 0, 0, 1, 0, 0, 0, 1] }), [25.5, 51, 38.25], 1.5);
});

test('gamma follows the power curve within a level and a half, above the toe', async (t) => {
  for (const gamma of [2.2, 1.8, 3, 0.5]) {
    const { picture } = await develop('R12', '4096x8', (x) => Array(3).fill(x / 4095), { gamma });
    const levels = Array.from({ length: 4096 }, (_, x) => picture.at(x, 4)[0]);
    t.true(
      levels.every(
        (level, x) => x < 16 || Math.abs(level - 255 * (x / 4095) ** (1 / gamma)) <= (gamma > 2.2 ? 2 : 1.5),
      ),
      `gamma ${gamma}`,
    );
    t.true(levels.every((level, x) => x === 0 || level >= levels[x - 1]));
    t.deepEqual([levels[0], levels[4095]], [0, 255]);
  }
});

test('brightness, contrast and saturation move the picture as they say', async (t) => {
  const run = async (parameters) =>
    centre(await develop('SRGGB8', '32x32', flat(160 / 255, 100 / 255, 80 / 255), parameters));
  near(t, await run({ brightness: 0.2 }), [211, 151, 131], 0.5);
  near(t, await run({ contrast: 2 }), [192, 72, 32], 0.5);
  near(t, await run({ saturation: 0 }), [116, 116, 116], 0.5);
  near(t, await run({ saturation: 2 }), [204, 84, 44], 0.7);
  t.deepEqual(await run({ brightness: 1, contrast: 4, saturation: 4 }), [255, 83, 0]);
});

test('sharpness steepens an edge, or softens it, and leaves flat areas alone', async (t) => {
  const edge = async (sharpness) => {
    const { picture } = await develop('R8', '32x16', (x) => Array(3).fill(x < 16 ? 0.4 : 0.6), { sharpness });
    return [2, 15, 16, 29].map((x) => picture.at(x, 8)[0]);
  };
  t.deepEqual(
    [await edge(0), await edge(1), await edge(2)],
    [
      [102, 115, 140, 153],
      [102, 102, 153, 153],
      [102, 83, 172, 153],
    ],
  );
});

test('lens shading evens out a vignetted frame', async (t) => {
  const fall = (x, y) => 1 + x / 128 + y / 64;
  const plane = [1, 2, 2, 3];
  const shading = { columns: 2, rows: 2, red: plane, green: plane, blue: plane.map((gain) => gain / 2) };
  const { picture } = await develop('SRGGB12', '128x64', (x, y) => Array(3).fill(0.8 / fall(x, y)), { shading });
  for (const [x, y] of [
    [3, 3],
    [124, 3],
    [64, 32],
    [124, 60],
  ])
    near(t, picture.at(x, y), [204, 204, 102], 3);
});

test('scaling down does not alias, and scaling either way keeps positions', async (t) => {
  for (const period of [2, 2.3, 3]) {
    const stripes = (x, y) =>
      Array(3).fill(0.5 + 0.2 * Math.cos((2 * Math.PI * x) / period) + 0.2 * Math.cos((2 * Math.PI * y) / period));
    const { picture } = await develop('R10', '640x480', stripes, {}, { size: new Size(100, 75) });
    const diagonal = Array.from({ length: 70 }, (_, index) => picture.at(index + 2, index + 2)[0]);
    near(t, diagonal, Array(70).fill(127.5), 3, `period ${period}`);
  }
  const ramp = (x, y) => [(x + 0.5) / 256, (y + 0.5) / 128, 0.5];
  for (const [width, height] of [
    [33, 17],
    [128, 64],
    [500, 251],
  ]) {
    const window = { x: 64.5, y: 32, width: 128, height: 64 };
    const { picture } = await develop('SRGGB12', '256x128', ramp, {}, { size: new Size(width, height), window });
    for (const [x, y] of [
      [0, 0],
      [width - 1, height - 1],
      [width >> 1, 5],
    ]) {
      near(
        t,
        picture.at(x, y),
        [((64.5 + ((x + 0.5) * 128) / width) * 255) / 256, ((32 + ((y + 0.5) * 64) / height) * 255) / 128, 127.5],
        1.1,
      );
    }
  }
});

test('statistics cover the whole frame, free of the gains, whatever the crop', async (t) => {
  const scene = (x, y) => (x < 320 ? [0.1, 0.2, 0.15] : y < 240 ? [1, 1, 1] : Array(3).fill(x % 4 < 2 ? 0.1 : 0.3));
  const window = { x: 300, y: 200, width: 64, height: 64 };
  const { statistics } = await develop(
    'SGBRG10',
    '640x480',
    scene,
    { colourGains: [2, 1.5], digitalGain: 1.25 },
    { size: new Size(64, 64), window },
  );
  const { red, green, blue, unclipped, luma, focus, histogram } = statistics;
  near(t, [red[0], green[0], blue[0], unclipped[0], luma[0], focus[0]], [0.1, 0.2, 0.15, 1, 0.254, 0], 0.002);
  near(t, [unclipped[15], luma[15], histogram[127], histogram[32]], [0, 1, 0.25, 0.5], 0.005);
  near(t, focus[191], 0.25 ** 2 / 2, 0.002);
});

test('threads make no difference to the pixels', async (t) => {
  const scene = (x, y) => [((x * y) % 97) / 97, ((x + y) % 31) / 31, (x % 13) / 13];
  const results = [];
  for (const threads of ['1', '4']) {
    process.env.TSCAMERA_ISP_THREADS = threads;
    const { bytes, statistics } = await develop(
      'SRGGB10',
      '400x302',
      scene,
      { gamma: 2.2 },
      { pixelFormat: 'NV12', size: new Size(250, 189) },
    );
    results.push([bytes, statistics.all]);
  }
  delete process.env.TSCAMERA_ISP_THREADS;
  t.deepEqual(results[0], results[1]);
});

// From scikit-image's sample data, in Debian's python3-skimage.
const photographs = [
  ['astronaut', 512, 512],
  ['chelsea', 451, 300],
  ['coffee', 600, 400],
  ['motorcycle_left', 741, 500],
];

test('the default demosaic beats bilinear by 3 dB on photographs', async (t) => {
  const gains = [];
  for (const [name, width, height] of photographs) {
    const path = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), `tscamera/photographs/${name}.png`);
    const size = new Size(width, height);
    const original = new Picture(
      await capture(`filesrc location=${path} ! pngdec ! videoconvert ! video/x-raw,format=RGB`),
      size,
    );
    const {
      process: run,
      buffer,
      close,
    } = await ispOn(
      mosaic('SRGGB10', size, (x, y) => original.at(x, y).map((level) => level / 255)),
      'SRGGB10',
      size,
    );
    const psnr = async (demosaic) => {
      await run({ demosaic });
      const squares = buffer
        .bytes()[0]
        .reduce(
          (sum, level, index) => sum + (index % original.stride < 3 * width ? (level - original.bytes[index]) ** 2 : 0),
          0,
        );
      return 10 * Math.log10((255 * 255 * 3 * size.area) / squares);
    };
    const [quality, bilinear] = [await psnr('quality'), await psnr('bilinear')];
    t.log(`${name}: ${quality.toFixed(2)} dB, bilinear ${bilinear.toFixed(2)} dB`);
    gains.push(quality - bilinear);
    await close();
  }
  t.true(Math.min(...gains) >= 3, `${gains}`);
});
