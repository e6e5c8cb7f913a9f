import { writeFileSync } from 'node:fs';
import { Size } from '../../src/index.js';
import { imx219Tuning } from '../support/debian-files.js';
import { cameraFile } from '../support/raw.js';
import { scratch } from '../support/run.js';
import { costFromSecondTwo, interleaved, judge, noisyFrames, show } from './measure.js';

const nv12 = ({ width, height }) => `video/x-raw,format=NV12,width=${width},height=${height}`;
const format = 'SRGGB10_CSI2P';

console.log('A noisy photograph at 30 fps with imx219.json, to NV12: all processes, from second 2 to second 7');
for (const [from, to, target] of [
  [new Size(1920, 1080), new Size(1920, 1080), 1.5],
  [new Size(1640, 1232), new Size(1280, 720), 1.5],
  [new Size(2304, 1296), new Size(640, 360), 2],
]) {
  const file = cameraFile(await noisyFrames(format, from), { format, ...from, fps: 30, tuning: imx219Tuning });
  const stem = scratch('frame');
  for (const [index, frame] of (await noisyFrames('SRGGB8', from)).entries()) writeFileSync(`${stem}${index}`, frame);
  const bayer = `video/x-bayer,format=rggb,width=${from.width},height=${from.height},framerate=30/1`;
  const ours = `tscamerasrc camera-name=${file}`;
  const second = `name=camera camera.src_0 ! ${nv12(new Size(640, 360))} ! fakesink camera.src`;
  const costs = await interleaved(
    {
      ours: () => costFromSecondTwo(`${ours} ! ${nv12(to)}`),
      peer: () =>
        costFromSecondTwo(
          `multifilesrc location=${stem}%d loop=true caps=${bayer} ! identity datarate=${30 * from.area} ! bayer2rgb ! videoconvertscale ! ${nv12(to)}`,
          'sync=true',
        ),
      // Reading the file, statistics, the algorithms and Node, with next to nothing to develop.
      floor: () => costFromSecondTwo(`${ours} zoom=${Math.floor(from.width / 80)} ! ${nv12(new Size(64, 36))}`),
      ...(from.equals(to) && { two: () => costFromSecondTwo(`${ours} ${second} ! ${nv12(to)}`) }),
    },
    3,
  );
  show(`${from} to ${to}: bayer2rgb ! videoconvertscale`, costs.peer, 'ms');
  show(`${from} to ${to}: tscamerasrc`, costs.ours, 'ms');
  show('Of that, what a picture of 64x36 costs too', costs.floor, 'ms');
  judge("The peer's CPU over ours", costs.peer / costs.ours, 'at least', target);
  if (costs.two) judge('Added by a second stream of 640x360', (costs.two / costs.ours - 1) * 100, 'at most', 25, '%');
}
