import { writeFileSync } from 'node:fs';
import { Size } from '../../src/index.js';
import { vectorTarget } from '../../src/isp/software/software-isp.js';
import { buildPath } from '../../src/linux/package-paths.js';
import { cameraFile, ispOn } from '../support/raw.js';
import { scratch, succeed } from '../support/run.js';
import { busyFrame, colourMatrix, costPerFrame, fullHd, interleaved, judge, show } from './measure.js';

const format = 'SRGGB10_CSI2P';
const twelveMegapixels = new Size(4056, 3040);
const parameters = { blackLevel: 4096, colourGains: [1.7, 1.5], colourMatrix, gamma: 2.2 };

async function rig(size, threads, output = {}) {
  process.env.TSCAMERA_ISP_THREADS = String(threads);
  const made = await ispOn(busyFrame(format, size), format, size, { pixelFormat: 'XRGB8888', ...output });
  delete process.env.TSCAMERA_ISP_THREADS;
  return made;
}

/** Milliseconds for each frame, of CPU time on all threads or by the clock. */
const timed =
  ({ process: develop }, frames, extra = {}, clock = 'cpu') =>
  async () => {
    await develop({ ...parameters, ...extra });
    const [cpu, wall] = [process.cpuUsage(), performance.now()];
    for (let frame = 0; frame < frames; frame++) await develop({ ...parameters, ...extra });
    const { user, system } = process.cpuUsage(cpu);
    return (clock === 'cpu' ? (user + system) / 1000 : performance.now() - wall) / frames;
  };

function saved(bytes) {
  const path = scratch('frame.raw');
  writeFileSync(path, bytes);
  return path;
}

const [one, two, large, tall] = [
  await rig(fullHd, 1),
  await rig(fullHd, 2),
  await rig(twelveMegapixels, 1),
  await rig(new Size(1920, 4320), 1),
];
const unpacked = saved(busyFrame('SRGGB10', fullHd));
const isp = await interleaved(
  {
    opencv: async () =>
      Number((await succeed(buildPath('test/drivers/opencv-chain'), [unpacked, '1920', '1080', '60'])).stdout),
    quality: timed(one, 300),
    bilinear: timed(one, 300, { demosaic: 'bilinear' }),
    nv12: timed(await rig(fullHd, 1, { pixelFormat: 'NV12' }), 300),
    scaled: timed(await rig(fullHd, 1, { pixelFormat: 'NV12', size: new Size(1280, 720) }), 200),
    oneThread: timed(one, 2000, {}, 'wall'),
    twoThreads: timed(two, 2000, {}, 'wall'),
    large: timed(large, 50),
  },
  7,
);
await timed(tall, 1)();

console.log(`The ISP alone, with ${vectorTarget()}: 1080p RAW10 with black level, gains, matrix, gamma and statistics`);
show('The OpenCV chain, to BGRA', isp.opencv, 'ms');
show('To BGRx', isp.quality, 'ms');
show('To BGRx, bilinear', isp.bilinear, 'ms');
show('To NV12', isp.nv12, 'ms');
show('To 720p NV12', isp.scaled, 'ms');
judge('Less CPU than OpenCV', isp.opencv / isp.quality, 'at least', 3);
judge('Less CPU than OpenCV, bilinear', isp.opencv / isp.bilinear, 'at least', 5);
judge('Two threads against one, by the clock', isp.oneThread / isp.twoThreads, 'at least', 1.6);
judge(
  'Cost of a pixel at 12 megapixels, against 1080p',
  isp.large / twelveMegapixels.area / (isp.quality / fullHd.area),
  'at most',
  1.3,
);
show('Scratch memory for one thread at 1080p', one.isp.scratchBytes / 1024, 'KiB');
judge('Scratch memory at four times the height', tall.isp.scratchBytes / one.isp.scratchBytes, 'at most', 1);
judge('Scratch memory at 2.11 times the width', large.isp.scratchBytes / one.isp.scratchBytes, 'at most', 2.11);

const tuning = scratch('tuning.yaml');
writeFileSync(tuning, `algorithms:\n  - Ccm: { ccms: [{ ct: 5000, ccm: [${colourMatrix}] }] }\n`);
const file = cameraFile(busyFrame(format, fullHd), { format, ...fullHd, fps: 120, blackLevel: 4096, tuning });
const bayer = `multifilesrc location=${saved(busyFrame('SRGGB8', fullHd))} loop=true caps=video/x-bayer,format=rggb,width=1920,height=1080,framerate=120/1`;
// The long warm-up leaves out V8's compiling, which a recording pays only once.
const element = await interleaved(
  {
    ours: () =>
      costPerFrame(`tscamerasrc camera-name=${file} ! video/x-raw,format=NV12`, { frames: 360, warmUp: 2400 }),
    peer: () => costPerFrame(`${bayer} ! bayer2rgb ! videoconvert ! video/x-raw,format=NV12`),
    reading: () => costPerFrame(bayer, { frames: 1000 }),
  },
  3,
);
console.log('The whole element: a 1080p camera file to NV12 at 120 fps, all processes counted');
show('bayer2rgb ! videoconvert, less the reading of its file', element.peer - element.reading, 'ms');
show('tscamerasrc, with its reading and its algorithms', element.ours, 'ms');
judge('Less CPU than bayer2rgb ! videoconvert', (element.peer - element.reading) / element.ours, 'at least', 2);
