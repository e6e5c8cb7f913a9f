import test from 'ava';
import { barColours, barsOf, counterOf, worstError } from '../support/bars.js';
import { Pipeline } from '../support/pipeline.js';
import { capture } from '../support/run.js';

const source = 'tscamerasrc name=camera camera-name=virtual:pattern';

test('the bars have the right colours in every format, as GStreamer reads them', async (t) => {
  const formats =
    'NV12 NV21 I420 YV12 YUY2 UYVY YVYU NV16 Y42B NV24 Y444 RGB BGR RGBx BGRx xRGB xBGR RGBA BGRA ARGB ABGR';
  for (const format of formats.split(' ')) {
    const frame = await capture(
      `${source} num-buffers=1 ! video/x-raw,format=${format},width=322,height=61 ! videoconvert ! video/x-raw,format=RGBx`,
    );
    // videoconvert's fast matrix is up to 5 off, on videotestsrc's bars too.
    t.true(worstError(barsOf(frame, 322), barColours) <= 5, format);
  }
});

test('the pixels follow the negotiated colorimetry', async (t) => {
  const redLuma = async (colorimetry) =>
    (
      await capture(`${source} num-buffers=1 ! video/x-raw,format=I420,width=80,height=32,colorimetry=${colorimetry}`)
    )[55];
  t.deepEqual(
    [await redLuma('bt601'), await redLuma('bt709'), await redLuma('bt2020'), await redLuma('1:4:0:0')],
    [81, 63, 74, 76],
  );
});

test('the smallest and the largest size, and odd ones, have the size that GStreamer expects', async (t) => {
  for (const [width, height] of [
    [1, 1],
    [3, 5],
    [321, 241],
    [4096, 4096],
  ]) {
    const caps = `video/x-raw,format=I420,width=${width},height=${height}`;
    const [ours, theirs] = await Promise.all([
      capture(`${source} num-buffers=1 ! ${caps}`),
      capture(`videotestsrc num-buffers=1 ! ${caps}`),
    ]);
    t.is(ours.length, theirs.length, caps);
  }
});

test('each frame shows its own number, up to 1000 fps', async (t) => {
  const bytes = await capture(
    `${source} num-buffers=300 ! video/x-raw,format=GRAY8,width=256,height=16,framerate=1000/1`,
  );
  const numbers = Array.from({ length: 300 }, (_, index) => counterOf(bytes.subarray(index * 4096), 256, 16));
  t.is(bytes.length, 300 * 4096);
  t.true(numbers.every((number, index) => index === 0 || number > numbers[index - 1]));
});

test('an element that draws in place leaves no marks in later frames', async (t) => {
  const caps = 'video/x-raw,format=GRAY8,width=320,height=240,framerate=100/1';
  const pipeline = await Pipeline.play(t, `${source} ! ${caps} ! timeoverlay name=overlay ! fakesink name=sink`);
  const marks = (frame) =>
    frame.subarray(0, 320 * 200).filter((value, index) => value !== frame[320 * 200 + (index % 320)]).length;
  await pipeline.frames(20);
  t.true(marks(await pipeline.pixels()) > 100);
  await pipeline.set('overlay::silent', true);
  await pipeline.frames(3);
  for (let count = 0; count < 10; count++) t.is(marks(await pipeline.pixels()), 0);
});
