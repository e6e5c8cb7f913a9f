import test from 'ava';
import { formatInfo, pixelFormats, Size } from '../../src/index.js';
import { barColours, barsOf, worstError } from '../support/bars.js';
import { psnr } from '../support/photographs.js';
import { cameraFile, develop, mosaic, Picture } from '../support/raw.js';
import { capture } from '../support/run.js';
import { mean, nearness, scene, sceneNames } from '../support/scenes.js';
import { near } from '../support/viewer.js';

const flat =
  (...colour) =>
  () =>
    colour;
const centre = ({ picture }) => picture.at(picture.width / 2, picture.height / 2);
const untouched = 'ae-enable=false awb-enable=false gamma=1.0';

test('every input format gives the colour that went in, out to the corners', async (t) => {
  const inputs = pixelFormats.filter((format) => ['bayer', 'grey'].includes(formatInfo(format).encoding));
  t.is(inputs.length, 42);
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

test('packed 14-bit samples keep their low bits, wherever they lie in a group', async (t) => {
  // So dark that only those bits are set.
  const dark = (x, y) => Array(3).fill(((x * 7 + y * 13) % 64) / 16383);
  const [packed, plain] = [
    await develop('SRGGB14_CSI2P', '64x8', dark, { digitalGain: 15, gamma: 2.2 }),
    await develop('SRGGB14', '64x8', dark, { digitalGain: 15, gamma: 2.2 }),
  ].map(({ picture }) => Array.from({ length: 64 * 8 }, (_, index) => picture.at(index % 64, index >> 6)).flat());
  t.deepEqual(packed, plain);
  t.true(new Set(packed).size > 20);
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

test('sharpness steepens an edge, never blurs it, and leaves flat areas alone', async (t) => {
  const edge = async (sharpness) => {
    const { picture } = await develop('R8', '32x16', (x) => Array(3).fill(x < 16 ? 0.4 : 0.6), { sharpness });
    return [2, 15, 16, 29].map((x) => picture.at(x, 8)[0]);
  };
  t.deepEqual(
    [await edge(0), await edge(1), await edge(2)],
    [
      [102, 102, 153, 153],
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

test('the default demosaic reaches 35.5 dB on photographs in linear light', async (t) => {
  const results = [];
  for (const name of sceneNames) {
    const { size, light, picture } = await scene(name);
    const { picture: developed } = await develop('SRGGB12', String(size), light, { gamma: 2.2 });
    results.push(nearness(developed, picture));
  }
  t.true(mean(results) >= 35.5, `${results}`);
});

test('going by quads aliases about as little as scaling the whole picture does', async (t) => {
  for (const period of [2, 2.3, 3, 3.6]) {
    for (const size of [new Size(160, 120), new Size(88, 66)]) {
      const stripes = (x, y) => Array(3).fill(0.4 + 0.2 * Math.cos((2 * Math.PI * (x < 160 ? x : y)) / period));
      // High quality never goes by quads.
      const [quads, whole] = await Promise.all(
        ['fast', 'high-quality'].map(async (mode) => {
          const denoise = { mode, repair: 0, strength: 0, deviations: 0 };
          const { picture } = await develop('SRGGB12', '320x240', stripes, { denoise }, { size });
          const levels = Array.from({ length: 24 }, (_, at) => [
            picture.at(at + 6, 30),
            picture.at(size.width - 9, at + 6),
          ]).flat(2);
          return Math.max(...levels) - Math.min(...levels);
        }),
      );
      t.true(quads <= 1.1 * whole + 5, `period ${period} at ${size}: ${quads} against ${whole}`);
    }
  }
});

/** One picture's luma, blue chroma and red chroma. */
async function planesOf(size, light, mode, output, parameters = {}) {
  const denoise = { mode, repair: 0, strength: 0, deviations: 0 };
  const { bytes, layout } = await develop('SRGGB12', `${size}`, light, { gamma: 2.2, denoise, ...parameters }, output);
  const { width, height } = output.size ?? size;
  return layout.planes.map(({ offset, stride }, plane) => {
    const [columns, rows] = plane ? [Math.ceil(width / 2), Math.ceil(height / 2)] : [width, height];
    return Buffer.concat(
      Array.from({ length: rows }, (_, y) => bytes.subarray(offset + y * stride, offset + y * stride + columns)),
    );
  });
}

test('4:2:0 video, whose colours go by quads, matches the high-quality picture in any crop and size', async (t) => {
  const { size, light } = await scene('chelsea');
  for (const [output, parameters] of [
    [{}, {}],
    [{}, { brightness: 0.1, contrast: 1.5, saturation: 1.5, gamma: 1 }],
    [{ size: new Size(201, 151), window: { x: 101, y: 33, width: 201, height: 151 } }, {}],
    [{ size: new Size(320, 213) }, {}],
    [{ size: new Size(400, 300), window: { x: 100.5, y: 60.25, width: 200, height: 150 } }, {}],
  ]) {
    const [quads, whole] = await Promise.all(
      ['fast', 'high-quality'].map((mode) =>
        planesOf(size, light, mode, { pixelFormat: 'YUV420', ...output }, parameters),
      ),
    );
    const likeness = quads.map((plane, index) => psnr(plane, whole[index]));
    t.log(likeness.map(Math.round).join());
    t.true(likeness[0] > 44 && likeness[0] < 70 && Math.min(likeness[1], likeness[2]) > 46, `${likeness}`);
  }
});

test('clipped highlights are white under any gains', async (t) => {
  for (const [colourGains, digitalGain] of [
    [[0.97, 2.2], 1],
    [[2, 0.6], 1],
    [[1.8, 1.6], 0.5],
  ]) {
    const ramp = (x) => [x / 32 / colourGains[0], x / 32, x / 32 / colourGains[1]];
    const { picture } = await develop('SRGGB10', '128x16', ramp, { colourGains, digitalGain });
    near(t, picture.at(120, 8), Array(3).fill(255 * digitalGain), 1, `gains ${colourGains}`);
  }
});
