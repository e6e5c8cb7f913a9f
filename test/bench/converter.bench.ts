import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Size } from '../../src/index.js';
import { photograph } from '../support/photographs.js';
import { Pipeline } from '../support/pipeline.js';
import { cameraFile } from '../support/raw.js';
import { capture, cliPath, scratch, succeed } from '../support/run.js';
import { seeded } from '../support/scenes.js';
import { busyFrame, costFromSecondTwo, fullHd, interleaved, judge, show } from './measure.js';

const full = 'width=1920,height=1080';

/** A photograph with a sensor's noise, as a webcam's 4:2:2 JPEG. */
async function noisyJpeg(name) {
  const pixels = await photograph(name, `video/x-raw,format=Y42B,${full},colorimetry=1:4:0:0`);
  const random = seeded(1);
  const path = scratch('noisy.yuv');
  writeFileSync(
    path,
    Uint8ClampedArray.from(pixels, (value) => value + 5 * (random() - random())),
  );
  return capture(`filesrc location=${path} ! rawvideoparse format=y42b width=1920 height=1080 ! jpegenc quality=85`);
}

const frames = await Promise.all(['astronaut', 'chelsea', 'coffee', 'motorcycle_left'].map(noisyJpeg));
const stem = scratch('frame');
for (const [index, frame] of frames.entries()) writeFileSync(`${stem}${index}.jpg`, frame);
const ours = `tscamerasrc camera-name=${cameraFile(frames, { format: 'MJPEG', ...fullHd, fps: 30 })}`;
const peer = `multifilesrc location=${stem}%d.jpg loop=true caps=image/jpeg,${full},framerate=30/1 ! jpegdec ! videoconvertscale`;

console.log(
  `The converter: 1080p MJPEG of ${Math.round(Buffer.concat(frames).length / 4096)} KiB a frame at 30 fps, all processes counted`,
);
for (const [label, size, target] of [
  ['1080p', full, 1.2],
  ['360p', 'width=640,height=360', 0.75],
]) {
  const caps = `video/x-raw,format=NV12,${size}`;
  const costs = await interleaved({
    ours: () => costFromSecondTwo(`${ours} ! ${caps}`),
    peer: () => costFromSecondTwo(`${peer} ! ${caps}`, 'sync=true'),
  });
  show(`jpegdec ! videoconvertscale, to ${label} NV12`, costs.peer, 'ms');
  show(`tscamerasrc, to ${label} NV12`, costs.ours, 'ms');
  judge('Ours against the peer', costs.ours / costs.peer, 'at most', target);
}

const pipeline = new Pipeline(`${ours} ! video/x-raw,format=NV12 ! fakesink name=sink`);
await pipeline.command('probe', 'sink', 'quiet');
await pipeline.state('playing');
const megabytesAfter = async (seconds) => {
  await sleep(seconds * 1000);
  return Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pipeline.nodePid}/status`, 'utf8'))[1]) / 1024;
};
const early = await megabytesAfter(20);
judge("Growth of Node's memory from second 20 to second 80", (await megabytesAfter(60)) - early, 'at most', 2, 'MB');
await pipeline.close();

const [format, size] = ['SRGGB10_CSI2P', new Size(4056, 3040)];
const sensor = cameraFile(busyFrame(format, size), { format, ...size });
const still = (ending) => async () => {
  const started = performance.now();
  await succeed(process.execPath, [cliPath, 'still', '-c', sensor, scratch(`still.${ending}`)]);
  return (performance.now() - started) / 1000;
};
const stills = await interleaved({ dng: still('dng'), jpeg: still('jpg') });
console.log('A 12-megapixel still, from the start of the command to its end');
show('As DNG', stills.dng, 's');
judge('As JPEG, longer by', stills.jpeg - stills.dng, 'at most', 0.3, 's');
