import { readFileSync } from 'node:fs';
import test from 'ava';
import { openCamera, Rectangle } from '../../src/index.js';
import { asRgba } from '../../src/pictures/picture-file.js';
import { chart } from '../../src/pipelines/virtual/simulated/scene.js';
import { barColours, barsOf, worstError } from '../support/bars.js';
import { photograph, psnr, webcamJpeg } from '../support/photographs.js';
import { cameraFile, Picture } from '../support/raw.js';
import { capture, cliPath, scratch, succeed, words } from '../support/run.js';
import { near } from '../support/viewer.js';

const whole = new Rectangle(0, 0, 3280, 2464);

async function still(ending, options) {
  const file = scratch(`still.${ending}`);
  await succeed(process.execPath, [cliPath, 'still', file, ...words(options)]);
  const [tags] = JSON.parse((await succeed('exiftool', ['-json', '-n', '-validate', '-warning', '-all', file])).stdout);
  return { file, tags };
}

for (const [ending, decoder] of [
  ['jpg', 'jpegdec'],
  ['png', 'pngdec'],
]) {
  test(`a ${ending} is full size, exposed, in the chart's colours, and tagged`, async (t) => {
    const { file, tags } = await still(ending, '-c virtual:sensor');
    t.like(tags, { ImageWidth: 3280, ImageHeight: 2464, Model: 'imx219', Orientation: 1 });
    t.is(tags.Warning, undefined);
    near(t, tags.ExposureTime * tags.ISO, 1.13, 0.12);
    const picture = new Picture(
      await capture(`filesrc location=${file} ! ${decoder} ! videoconvert ! video/x-raw,format=RGB`),
      whole,
    );
    const scale = (tags.ExposureTime * tags.ISO * 1e4 * 2000) / 1.4e8 / 0.18;
    for (const { area, colour } of chart)
      near(
        t,
        picture.patch(area, whole),
        colour.map((level) => 255 * (level * scale) ** (1 / 2.2)),
        6,
      );
  });
}

test('an orientation that the sensor cannot do is made in the pixels, and so needs no tag', async (t) => {
  const orientationOf = async (turn) =>
    (await still('jpg', `-c virtual:sensor -s 320x240 --set exposure-time=5000 --orientation ${turn}`)).tags;
  t.like(await orientationOf('90'), { Orientation: 1, ImageWidth: 240, ImageHeight: 320, ExposureTime: 0.005009 });
  t.like(await orientationOf('rotate-180'), { Orientation: 1 });
});

test('LibRaw develops the DNG in the right colours', async (t) => {
  for (const turn of ['rotate-0', 'rotate-180']) {
    const { file, tags } = await still('dng', `-c virtual:sensor -s 1640x1232 --orientation ${turn}`);
    t.like(tags, { BlackLevel: 64, WhiteLevel: 1023, Orientation: 1 });
    // Linear, with the camera's white balance, turned back to upright.
    await succeed('dcraw_emu', words(`-w -W -g 1 1 -c 0 -t ${turn === 'rotate-0' ? 0 : 3} ${file}`));
    const picture = new Picture(readFileSync(`${file}.ppm`).subarray(-1640 * 1232 * 3), { width: 1640, height: 1232 });
    const shares = (colour) => colour.map((level) => level / (colour[0] + colour[1] + colour[2]));
    for (const { area, colour } of chart.slice(0, 23))
      near(t, shares(picture.patch(area, whole)), shares(colour), 0.02);
  }
});

test("a webcam's YUV becomes the right RGB", async (t) => {
  for (const format of ['YUYV', 'UYVY', 'NV21', 'YUV420', 'NV24', 'XRGB8888']) {
    const frame = await (await openCamera({ camera: 'virtual:pattern', size: '322x40', format })).still();
    t.true(worstError(await asRgba(frame, async ({ data }) => barsOf(data, 322)), barColours) <= 1, format);
  }
});

test("a webcam's JPEG, which has no Huffman tables, becomes a file that any decoder reads", async (t) => {
  const size = { width: 640, height: 360 };
  const camera = cameraFile(await webcamJpeg('coffee', size), { format: 'MJPEG', ...size });
  const { file } = await still('jpg', `-c ${camera}`);
  t.true(readFileSync(file).includes('ffc4', 0, 'hex'));
  const rgb = 'video/x-raw,format=RGB,width=640,height=360';
  t.true(
    psnr(await capture(`filesrc location=${file} ! jpegdec ! videoconvert ! ${rgb}`), await photograph('coffee', rgb)) >
      30,
  );
});
