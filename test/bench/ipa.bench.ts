import { imx219Tuning } from '../support/debian-files.js';
import { javascriptModule } from '../support/modules.js';
import { cameraFile } from '../support/raw.js';
import { cliPath, succeed } from '../support/run.js';
import { costFromSecondTwo, fullHd, interleaved, judge, noisyFrames, show } from './measure.js';

const format = 'SRGGB10_CSI2P';
const file = cameraFile(await noisyFrames(format, fullHd), { format, ...fullHd, fps: 30, tuning: imx219Tuning });
// It asks the same work of the ISP as the built-in module does, and then decides nothing.
const fixed = `{ colourGains: [1.6, 1.5], colourMatrix: [1.6, -0.45, -0.15, -0.3, 1.6, -0.3, -0.05, -0.55, 1.6],
  shading: { columns: 2, rows: 2, red: [2, 1, 1, 2], green: [2, 1, 1, 2], blue: [2, 1, 1, 2] } }`;
const idle = javascriptModule(`export default () => ({ configure: () => (${fixed}), process: () => ({}) });`);
await succeed(process.execPath, [cliPath, 'modules', '--sign', idle]);

const line = `tscamerasrc camera-name=${file} ! video/x-raw,format=NV12`;
const frame = await interleaved(
  {
    idle: () => costFromSecondTwo(line, '', { TSCAMERA_IPA_PATH: idle }),
    inProcess: () => costFromSecondTwo(line),
    isolated: () => costFromSecondTwo(line, '', { TSCAMERA_IPA_ISOLATE: '1' }),
  },
  3,
);
console.log(
  'The algorithms: a 1080p camera file with IMX219 tuning, to NV12, all processes, from second 2 to second 7',
);
show('A frame with a module that does nothing', frame.idle, 'ms');
judge('Added in-process', (frame.inProcess / frame.idle - 1) * 100, 'at most', 10, '%');
judge('Added isolated', (frame.isolated / frame.idle - 1) * 100, 'at most', 25, '%');
