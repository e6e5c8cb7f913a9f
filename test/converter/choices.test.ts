// Which native mode serves which configuration, for a camera with a USB 2 webcam's modes.
import test from 'ava';
import { CameraManager, configurationFor, Fraction, Size } from '../../src/index.js';
import { ConvertingPipeline } from '../../src/pipelines/converter/pipeline.js';
import { ModelWebcam } from '../support/model-camera.js';
import { webcamJpeg } from '../support/photographs.js';
import { Pipeline } from '../support/pipeline.js';
import { cameraFile } from '../support/raw.js';
import { tscamera, words } from '../support/run.js';

const size = { width: 320, height: 180 };
const file = cameraFile(await webcamJpeg('coffee', size), { format: 'MJPEG', ...size, fps: 240 });

async function webcam() {
  const model = new ModelWebcam();
  model.configure = async ({ streams: [{ size, pixelFormat }], frameRate }) => {
    model.source = `${size} ${pixelFormat} ${frameRate.value}`;
  };
  const camera = await new CameraManager({ handlers: [{ create: async () => new ConvertingPipeline(model) }] }).get(
    'model',
  );
  camera.acquire();
  return { camera, model };
}

test('size and rate decide, then a native mode wins, then the cheapest source', async (t) => {
  const { camera, model } = await webcam();
  for (const [wish, given, source] of [
    [{}, '1280x720 NV12 at 30 fps', '1280x720 MJPEG 30'],
    [{ size: '640x480' }, '640x480 YUYV at 30 fps', '640x480 YUYV 30'],
    [{ size: '1920x1080', format: 'YUYV' }, '1920x1080 YUYV at 30 fps', '1920x1080 MJPEG 30'],
    [{ size: '1920x1080', fps: 5 }, '1920x1080 YUYV at 5 fps', '1920x1080 YUYV 5'],
    [{ size: '1280x720', format: 'NV12', fps: 10 }, '1280x720 NV12 at 10 fps', '1280x720 YUYV 10'],
    [{ size: '320x240' }, '320x240 NV12 at 30 fps', '640x480 YUYV 30'],
    [{ size: '320x180' }, '320x180 NV12 at 30 fps', '1280x720 MJPEG 30'],
    [{ size: '3840x2160' }, '3840x2160 NV12 at 30 fps', '1920x1080 MJPEG 30'],
    [{ format: 'MJPEG' }, '1280x720 MJPEG at 30 fps', '1280x720 MJPEG 30'],
    [{ size: '1280x720', format: 'YUYV', convert: false }, '1280x720 YUYV at 10 fps', '1280x720 YUYV 10'],
  ]) {
    const configuration = configurationFor(camera, ['video-recording'], wish);
    await camera.configure(configuration);
    t.deepEqual([`${configuration}`, model.source], [given, source]);
  }
  t.is(`${configurationFor(camera, ['still-capture'])}`, '1920x1080 NV12 at 30 fps');
  t.throws(() => configurationFor(camera, ['viewfinder'], { format: 'NV12', convert: false }), {
    message: /cannot do NV12/,
  });
});

test('streams that cannot run together are invalid, with the reason', async (t) => {
  const { camera } = await webcam();
  const problemOf = (formats, settings = {}) => {
    const configuration = Object.assign(camera.generateConfiguration(formats.map(() => 'viewfinder')), settings);
    for (const [index, pixelFormat] of formats.entries())
      Object.assign(configuration.streams[index], { pixelFormat, size: new Size(1280, 720) });
    configuration.frameRate = new Fraction(30);
    return configuration.validate() === 'invalid' ? configuration.problem : 'none';
  };
  t.is(problemOf(['MJPEG', 'NV12', 'RGB888']), 'none');
  t.regex(problemOf(['MJPEG', 'MJPEG']), /Only one of its streams/);
  t.regex(problemOf(['H264', 'NV12']), /H264 cannot be decoded/);
  t.regex(problemOf(['YUYV', 'YUYV'], { convert: false }), /one stream at a time/);
  t.is(camera.generateConfiguration(Array(4).fill('viewfinder')), undefined);
});

test('a converting camera is compliant', async (t) => {
  const { status, stdout } = await tscamera(words(`compliance --camera ${file}`));
  t.is(status, 0, stdout);
  t.regex(stdout, /^pass +api\/crop-limits$/m);
  t.regex(stdout, /^pass +unbalanced\/video-recording\+video-recording\/89$/m);
});

test("zoom on the camera's own JPEG says why it has no effect", async (t) => {
  const pipeline = await Pipeline.play(t, `tscamerasrc camera-name=${file} zoom=2 ! image/jpeg ! fakesink name=sink`, {
    troubled: true,
  });
  await pipeline.frames(2);
  t.regex(pipeline.all('warning')[0].text, /^zoom has no effect on frames that .* passes on untouched/);
});
