import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Size } from '../../src/index.js';
import { packageRoot } from '../../src/linux/package-paths.js';
import { imx219Tuning } from '../support/debian-files.js';
import { cameraFile } from '../support/raw.js';
import { scratch } from '../support/run.js';
import { emptyFolder, inRoot } from '../systems/roots.js';
import { costFromSecondTwo, interleaved, judge, noisyFrames, show } from './measure.js';

const caps = (format, { width, height }) => `video/x-raw,format=${format},width=${width},height=${height}`;
const format = 'SRGGB10_CSI2P';

const folder = await emptyFolder();
copyFileSync(join(packageRoot, 'test/drivers/libcamera-isp.cc'), join(folder, 'libcamera-isp.cc'));
await inRoot(
  'libcamera',
  folder,
  'g++ -std=c++20 -O2 -DLIBCAMERA_BASE_PRIVATE libcamera-isp.cc $(pkg-config --cflags --libs libcamera) -I/libcamera/include -I/libcamera/src/libcamera/software_isp -o isp',
);

async function libcameraIsp({ width, height }) {
  return Number(
    (await inRoot('libcamera', folder, `LIBCAMERA_LOG_LEVELS='*:FATAL' ./isp ${width} ${height} 1 90`)).stdout,
  );
}

/** What the conversion adds to a source of RGB frames, which stands in for libcamera's ISP. */
async function conversion(from, to) {
  const source = `videotestsrc pattern=gradient num-buffers=1 ! ${caps('BGRx', from)} ! imagefreeze is-live=true ! video/x-raw,framerate=30/1`;
  return (
    (await costFromSecondTwo(`${source} ! videoconvertscale ! ${caps('NV12', to)}`)) - (await costFromSecondTwo(source))
  );
}

async function bayer2rgb(from, to) {
  const stem = scratch('frame');
  for (const [index, frame] of (await noisyFrames('SRGGB8', from)).entries()) writeFileSync(`${stem}${index}`, frame);
  const bayer = `video/x-bayer,format=rggb,width=${from.width},height=${from.height},framerate=30/1`;
  const source = `multifilesrc location=${stem}%d loop=true caps=${bayer} ! identity datarate=${30 * from.area}`;
  return costFromSecondTwo(`${source} ! bayer2rgb ! videoconvertscale ! ${caps('NV12', to)}`, 'sync=true');
}

console.log('A noisy photograph at 30 fps with imx219.json, to NV12: all processes, from second 2 to second 7');
for (const [from, to, bound] of [
  [new Size(1920, 1080), new Size(1920, 1080), 1 / 4.5],
  [new Size(1640, 1232), new Size(1280, 720), 1 / 4.5],
  [new Size(2304, 1296), new Size(640, 360), 1 / 6],
]) {
  const file = cameraFile(await noisyFrames(format, from), { format, ...from, fps: 30, tuning: imx219Tuning });
  const ours = `tscamerasrc camera-name=${file}`;
  const second = `name=camera camera.src_0 ! ${caps('NV12', new Size(640, 360))} ! fakesink camera.src`;
  const costs = await interleaved(
    {
      ours: () => costFromSecondTwo(`${ours} ! ${caps('NV12', to)}`),
      isp: () => libcameraIsp(from),
      conversion: () => conversion(from, to),
      // Statistics, the algorithms and Node, with next to nothing to develop.
      floor: () => costFromSecondTwo(`${ours} zoom=${Math.floor(from.width / 80)} ! ${caps('NV12', new Size(64, 36))}`),
      ...(from.equals(to) && {
        two: () => costFromSecondTwo(`${ours} ${second} ! ${caps('NV12', to)}`),
        bayer2rgb: () => bayer2rgb(from, to),
      }),
    },
    Number(process.env.ROUNDS ?? 3),
  );
  show(`${from} to ${to}: libcamera's ISP`, costs.isp, 'ms');
  show('And videoconvertscale after it', costs.conversion, 'ms');
  show('tscamerasrc', costs.ours, 'ms');
  show('Of that, what a picture of 64x36 costs too', costs.floor, 'ms');
  judge("Our CPU over the peer's", costs.ours / (costs.isp + costs.conversion), 'at most', Number(bound.toFixed(3)));
  if (!costs.two) continue;
  judge('Added by a second stream of 640x360', (costs.two / costs.ours - 1) * 100, 'at most', 25, '%');
  show('Our CPU over that of bayer2rgb ! videoconvertscale', costs.ours / costs.bayer2rgb, 'x');
}
