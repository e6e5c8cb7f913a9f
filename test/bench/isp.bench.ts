import { writeFileSync } from 'node:fs';
import { Size } from '../../src/index.js';
import { usualDenoise } from '../../src/isp/isp.js';
import { vectorTarget } from '../../src/isp/software/software-isp.js';
import { buildPath } from '../../src/linux/package-paths.js';
import { ispOn } from '../support/raw.js';
import { scratch, succeed } from '../support/run.js';
import { colourMatrix, fullHd, interleaved, judge, noisyFrames, show, tiled } from './measure.js';

const format = 'SRGGB10_CSI2P';
const hugeSize = new Size(8000, 6000);
const base = { blackLevel: 4096, colourGains: [1.7, 1.5], colourMatrix, gamma: 2.2 };
const quality = { ...base, denoise: { mode: 'fast', ...usualDenoise } };
const frames = await noisyFrames(format, fullHd);

async function rig(size, threads, output = {}) {
  process.env.TSCAMERA_ISP_THREADS = String(threads);
  const pictures = tiled(frames, size);
  const made = await ispOn(pictures[0], format, size, { pixelFormat: 'XRGB8888', ...output });
  delete process.env.TSCAMERA_ISP_THREADS;
  return { ...made, pictures };
}

/** Milliseconds for each frame, of CPU time on all threads or by the clock. Loading a frame is not counted. */
const timed =
  ({ process: develop, input, pictures }, count, parameters = quality, clock = 'cpu') =>
  async () => {
    let total = 0;
    for (let frame = -1; frame < count; frame++) {
      input.bytes()[0].set(pictures.at(frame % pictures.length));
      const [cpu, wall] = [process.cpuUsage(), performance.now()];
      await develop(parameters);
      const { user, system } = process.cpuUsage(cpu);
      if (frame >= 0) total += clock === 'cpu' ? (user + system) / 1000 : performance.now() - wall;
    }
    return total / count;
  };

function saved(bytes) {
  const path = scratch('frame.raw');
  writeFileSync(path, bytes);
  return path;
}

const [one, two, huge] = [await rig(fullHd, 1), await rig(fullHd, 2), await rig(hugeSize, 1)];
// What any ISP must do: read the frame's bytes, and write as many as the picture has.
function moveBytes() {
  const [[frame], [picture]] = [one.input.bytes(), one.buffer.bytes()];
  picture.fill(0, frame.copy(picture));
}

const unpacked = saved((await noisyFrames('SRGGB10', fullHd))[0]);
const isp = await interleaved({
  opencv: async () =>
    Number((await succeed(buildPath('test/drivers/opencv-chain'), [unpacked, '1920', '1080', '60'])).stdout),
  quality: timed(one, 150),
  noisy: timed(one, 150, base),
  bilinear: timed(one, 150, { ...base, demosaic: 'bilinear' }),
  memory: timed({ ...one, process: moveBytes }, 150),
  oneThread: timed(one, 150, quality, 'wall'),
  twoThreads: timed(two, 150, quality, 'wall'),
  huge: timed(huge, 6),
});

console.log(`The ISP alone, with ${vectorTarget()}: a noisy 1080p RAW10 photograph to BGRx`);
show('The OpenCV chain', isp.opencv, 'ms');
show('Default quality', isp.quality, 'ms');
show('With no repair and no denoising', isp.noisy, 'ms');
show('Bilinear, with neither', isp.bilinear, 'ms');
show('Only copying as many bytes', isp.memory, 'ms');
judge('Less CPU than OpenCV', isp.opencv / isp.quality, 'at least', vectorTarget() === 'AVX2' ? 2 : 3);
judge('Less CPU than OpenCV, bilinear', isp.opencv / isp.bilinear, 'at least', 7);
judge('Two threads against one, by the clock', isp.oneThread / isp.twoThreads, 'at least', 1.6);
judge(
  'Cost of a pixel at 48 megapixels, against 1080p',
  isp.huge / hugeSize.area / (isp.quality / fullHd.area),
  'at most',
  1.3,
);
show('Scratch memory for one thread at 1080p', one.isp.scratchBytes / 1024, 'KiB');
judge('Scratch memory at 4.17 times the width', huge.isp.scratchBytes / one.isp.scratchBytes, 'at most', 4.17);
show('Earlier frames at 1080p', one.isp.historyBytes / 1e6, 'MB');
