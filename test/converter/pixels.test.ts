import test from 'ava';
import fc from 'fast-check';
import { formatInfo, openCamera, pixelFormats, Rectangle } from '../../src/index.js';
import { isConvertible } from '../../src/isp/converter.js';
import { outputFormats } from '../../src/isp/software/output-stage.js';
import { barColours, barsOf, worstError } from '../support/bars.js';
import { complete, configured, seeded } from '../support/capture.js';
import { photograph, psnr, webcamJpeg } from '../support/photographs.js';
import { cameraFile, Picture } from '../support/raw.js';
import { capture } from '../support/run.js';

const size = { width: 640, height: 360 };
const rgb = (width, height) => `video/x-raw,format=RGB,width=${width},height=${height}`;
const oneFrame = (file, properties, caps) =>
  capture(`tscamerasrc camera-name=${file} num-buffers=1 ${properties} ! ${caps}`);

async function yuyvFile() {
  const frame = await photograph('astronaut', 'video/x-raw,format=YUY2,width=640,height=360');
  return { frame, file: cameraFile(frame, { format: 'YUYV', ...size, fps: 240 }) };
}

async function barsFile(format, shape = { width: 328, height: 46 }) {
  const frame = await (
    await openCamera({ camera: 'virtual:pattern', size: `${shape.width}x${shape.height}`, format })
  ).still();
  return cameraFile([...frame.planes], { format, ...shape, stride: frame.strides[0] });
}

test('every format that a camera may send is read in its right colours', async (t) => {
  const formats = pixelFormats.filter(
    (format) => isConvertible(format) && ['yuv', 'rgb'].includes(formatInfo(format).encoding),
  );
  t.true(formats.length > 20);
  for (const format of formats) {
    const frame = await (await openCamera({ camera: await barsFile(format), size: '164x23', format: 'RGBx' })).still();
    t.true(worstError(barsOf(frame.planes[0], 164), barColours) <= 2, format);
  }
});

test("every format of the ISP's is written so that GStreamer reads the same colours", async (t) => {
  const file = await barsFile('YUYV');
  for (const format of outputFormats.filter((name) => name !== 'R8').map((name) => formatInfo(name).gstreamer)) {
    const frame = await oneFrame(
      file,
      '',
      `video/x-raw,format=${format},width=242,height=34 ! videoconvert ! video/x-raw,format=RGBx`,
    );
    // videoconvert's fast path from 4:2:0 reads full green as 250, also videotestsrc's.
    t.true(worstError(barsOf(frame, 242), barColours) <= 5, format);
  }
});

test('a JPEG with no Huffman tables is decoded in each sampling, and at each scale', async (t) => {
  for (const sampling of ['Y42B', 'I420', 'Y444', 'Y41B']) {
    const file = cameraFile(await webcamJpeg('astronaut', size, sampling), { format: 'MJPEG', ...size });
    for (const [width, height] of [
      [640, 360],
      [480, 270],
      [320, 180],
      [160, 90],
      [64, 36],
      [800, 450],
    ]) {
      // Scaled from the whole frame, by a filter as wide as ours.
      const expected = await photograph(
        'astronaut',
        `${rgb(640, 360)},pixel-aspect-ratio=1/1 ! videoscale method=bilinear2 ! ${rgb(width, height)}`,
      );
      const quality = psnr(await oneFrame(file, '', rgb(width, height)), expected);
      t.true(quality > (width < 200 ? 27 : 30), `${sampling} to ${width}: ${quality} dB`);
    }
  }
  const grey = cameraFile(await webcamJpeg('astronaut', size, 'GRAY8'), { format: 'MJPEG', ...size });
  const expected = await photograph('astronaut', 'video/x-raw,format=GRAY8,width=640,height=360');
  t.true(psnr(await oneFrame(grey, '', 'video/x-raw,format=GRAY8'), expected) > 36);
});

test('at half size, each sample of a JPEG is the mean of the four that jpegdec gives', async (t) => {
  const grey = (width, height) => `video/x-raw,format=GRAY8,width=${width},height=${height}`;
  const file = cameraFile(await webcamJpeg('astronaut', size, 'GRAY8'), { format: 'MJPEG', ...size });
  const whole = await oneFrame(file, '', `image/jpeg ! jpegdec ! ${grey(640, 360)}`);
  const means = Uint8ClampedArray.from({ length: 320 * 180 }, (_, index) => {
    const at = 2 * (640 * Math.floor(index / 320) + (index % 320));
    return (whole[at] + whole[at + 1] + whole[at + 640] + whole[at + 641]) / 4;
  });
  const quality = psnr(await oneFrame(file, '', grey(320, 180)), means);
  // What is left is the aliasing of those means.
  t.true(quality > 41, `${quality} dB`);
});

test('a native mode stays byte for byte, and a change of layout alone changes no luma', async (t) => {
  const { frame, file } = await yuyvFile();
  t.deepEqual(await oneFrame(file, '', 'video/x-raw'), frame);
  const luma = (await oneFrame(file, '', 'video/x-raw,format=NV12')).subarray(0, 640 * 360);
  t.true(luma.every((value, index) => value === Math.min(Math.max(frame[2 * index], 16), 235)));
  const jpeg = await webcamJpeg('coffee', size);
  t.deepEqual(await oneFrame(cameraFile(jpeg, { format: 'MJPEG', ...size }), '', 'image/jpeg'), jpeg);
});

test('the colorimetry that is asked for is given', async (t) => {
  const file = await barsFile('YUYV');
  const yellowLuma = async (colorimetry) =>
    (await oneFrame(file, '', `video/x-raw,format=YUY2,colorimetry=${colorimetry}`))[120];
  t.deepEqual([await yellowLuma('bt601'), await yellowLuma('bt709'), await yellowLuma('1:4:0:0')], [210, 219, 226]);
});

test('flips and a crop show the very pixels, and the crop is of the flipped picture', async (t) => {
  const { file } = await yuyvFile();
  const whole = new Picture(await oneFrame(file, '', rgb(640, 360)), size);
  const turns = { identity: [0, 0], horiz: [1, 0], vert: [0, 1], 180: [1, 1] };
  for (const [turn, [mirror, flip]] of Object.entries(turns)) {
    const name = turn === '180' ? '2' : turn;
    const part = new Picture(
      await oneFrame(file, `orientation=${name} scaler-crop="<101,53,200,100>"`, rgb(200, 100)),
      { width: 200, height: 100 },
    );
    for (const [x, y] of [
      [0, 0],
      [199, 0],
      [77, 41],
      [0, 99],
      [199, 99],
    ])
      t.deepEqual(part.at(x, y), whole.at(mirror ? 538 - x : 101 + x, flip ? 306 - y : 53 + y), turn);
  }
});

test("a crop takes effect on its own request's frame and holds, and a native stream is untouched without one", async (t) => {
  const { frame, file } = await yuyvFile();
  const { camera, request, stream } = await configured(t, file);
  t.false(stream.converted);
  const [whole, half] = [new Rectangle(0, 0, 640, 360), new Rectangle(160, 90, 320, 180)];
  t.deepEqual(camera.properties.ScalerCropMaximum, whole);
  const requests = [0, 1, 2, 3].map((index) => request(index));
  requests[1].controls.set('ScalerCrop', half);
  requests[3].controls.set('ScalerCrop', whole);
  await camera.start();
  await complete(camera, ...requests);
  t.deepEqual(
    requests.map(({ metadata }) => metadata.ScalerCrop),
    [whole, half, half, whole],
  );
  const frames = requests.map(({ buffers }) => buffers.get(stream).map()[0]);
  t.deepEqual(
    frames.map((bytes) => bytes.equals(frame)),
    [true, false, false, true],
  );
  const expected = await photograph(
    'astronaut',
    'video/x-raw,format=YUY2,width=640,height=360,pixel-aspect-ratio=1/1 ! videocrop left=160 right=160 top=90 bottom=90 ! videoscale ! video/x-raw,width=640,height=360',
  );
  t.true(psnr(frames[1], expected) > 36);
});

test('a flat colour stays flat at any size, crop and flip, from odd frames too', async (t) => {
  const side = fc.integer({ min: 8, max: 150 });
  const orientations = fc.constantFrom('rotate-0', 'rotate-0-mirror', 'rotate-180', 'rotate-180-mirror');
  await fc.assert(
    fc.asyncProperty(
      side,
      side,
      side,
      side,
      fc.array(side, { minLength: 4, maxLength: 4 }),
      orientations,
      async (width, height, across, down, crop, orientation) => {
        const frame = Buffer.concat([
          Buffer.alloc(152 * height, 81),
          Buffer.alloc(152 * Math.ceil(height / 2), Buffer.from([90, 240])),
        ]);
        const camera = await openCamera({
          camera: cameraFile(frame, { format: 'NV12', width, height, stride: 152 }),
          size: `${across}x${down}`,
          format: 'RGBx',
          orientation,
        });
        camera.camera.on('warning', () => {});
        camera.setControls({ ScalerCrop: new Rectangle(...crop) });
        const [pixels] = (await camera.still()).planes;
        t.true(pixels.every((value, index) => Math.abs(value - [255, 0, 0, 255][index % 4]) <= 2));
      },
    ),
    { ...seeded, numRuns: 60 },
  );
});
