import { readFileSync } from 'node:fs';
import test from 'ava';
import { findPixelFormat, formatInfo, frameLayout, pixelFormats, Size } from '../../src/index.js';
import { capture } from '../support/run.js';

test('strides and plane sizes follow the format', (t) => {
  const planes = (format, size, strides) =>
    frameLayout(format, Size.parse(size), strides).planes.map(({ offset, stride, length }) => [offset, stride, length]);
  t.deepEqual(planes('NV12', '1920x1080'), [
    [0, 1920, 2073600],
    [2073600, 1920, 1036800],
  ]);
  t.deepEqual(planes('YUV420', '640x480', [768]), [
    [0, 768, 368640],
    [368640, 384, 92160],
    [460800, 384, 92160],
  ]);
  t.deepEqual(planes('NV24', '8x2', [8]), [
    [0, 8, 16],
    [16, 16, 32],
  ]);
  t.deepEqual(planes('SRGGB10_CSI2P', '1920x1'), [[0, 2400, 2400]]);
  t.deepEqual(planes('SBGGR12_CSI2P', '4056x1'), [[0, 6084, 6084]]);
  t.deepEqual(planes('SGRBG14_CSI2P', '16x1'), [[0, 28, 28]]);
  t.deepEqual(planes('SGBRG10', '100x1'), [[0, 200, 200]]);
  t.deepEqual(planes('RGB888', '5x1'), [[0, 16, 16]]);
});

test("formats are found by our names and by GStreamer's", (t) => {
  t.deepEqual(['nv12', 'I420', 'BGRx', 'BGR', 'RGB888', 'toString'].map(findPixelFormat), [
    'NV12',
    'YUV420',
    'XRGB8888',
    'RGB888',
    'RGB888',
    undefined,
  ]);
});

test("every four-character code and bus code is one of the kernel's", (t) => {
  const videoHeader = readFileSync('/usr/include/linux/videodev2.h', 'utf8');
  const defined = (name) =>
    new RegExp(`V4L2_PIX_FMT_${name}\\s+v4l2_fourcc\\('(.)', '(.)', '(.)', '(.)'\\)`)
      .exec(videoHeader)
      ?.slice(1)
      .join('');
  const busHeader = readFileSync('/usr/include/linux/media-bus-format.h', 'utf8');
  for (const format of pixelFormats) {
    const { v4l2, bayerOrder, bitDepth, busCodes } = formatInfo(format);
    // Y12P is newer than Debian 12's headers.
    for (const code of v4l2.filter((code) => code !== 'Y12P'))
      t.true(videoHeader.includes(`'${[...code].join("', '")}'`), code);
    if (!bayerOrder) continue;
    t.is(v4l2[0], defined(format.replace('_CSI2P', 'P').replace(/(.*)_IPU3/, 'IPU3_$1')));
    t.is(busCodes[0], Number(new RegExp(`S${bayerOrder}${bitDepth}_1X${bitDepth}\\s+(\\w+)`).exec(busHeader)[1]));
  }
});

test('frame sizes equal those of GStreamer', async (t) => {
  for (const format of ['NV12', 'YUV420', 'YUYV', 'NV16', 'YUV422', 'NV24', 'RGB888', 'RGB565', 'R8', 'R16']) {
    const bytes = await capture(
      `videotestsrc num-buffers=1 ! video/x-raw,format=${formatInfo(format).gstreamer},width=322,height=242`,
    );
    t.is(frameLayout(format, new Size(322, 242)).frameSize, bytes.length, format);
  }
});
