// The same loop in Python and in Node, at 1080p30 in BGR; and on a webcam, beside OpenCV's own capture.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { packageRoot, wheelPath } from '../../src/linux/package-paths.js';
import { imx219Tuning } from '../support/debian-files.js';
import { cameraFile } from '../support/raw.js';
import { cliPath, start, until } from '../support/run.js';
import { cpuTime, fullHd, interleaved, judge, noisyFrames, quantile, show } from './measure.js';

const env = { TSCAMERA_STEP_DOWN: '0', TSCAMERA_BIN: cliPath, PYTHONPATH: wheelPath(), OPENBLAS_NUM_THREADS: '1' };
const python = (code) => ['/usr/bin/python3', ['-uc', code], { env, limit: 1500_000 }];

/** Each prints the age of each frame, in milliseconds. */
const loops = (camera, size) => ({
  node: [
    process.execPath,
    [
      '--input-type=module',
      '-e',
      `const { openCamera } = await import('${join(packageRoot, 'dist/index.js')}');
       const camera = await openCamera({ camera: '${camera}', size: '${size}', format: 'BGR', fps: 30 });
       for await (const frame of camera.frames())
         console.log((Number(process.hrtime.bigint()) - frame.timestamp) / 1e6 + 0 * frame.planes[0][0]);`,
    ],
    { env },
  ],
  python: python(`import time, tscamera
for frame in tscamera.open("${camera}", size="${size}", fps=30).frames():
    print((time.monotonic_ns() - frame.timestamp) / 1e6 + 0 * frame.array[0, 0, 0])`),
});

/** CPU milliseconds for each frame in all processes, and the frames' median age, after the first frames. */
async function measure(program, skipped = 60, counted = 150) {
  const { child, done, output } = start(...program);
  const ages = () => output().split('\n').slice(0, -1).map(Number);
  const reach = async (count) => {
    while (ages().length < count && child.exitCode === null) await sleep(200);
    await until(() => ages().length >= count, output());
    return [ages().length, cpuTime(child.pid)];
  };
  const [[first, before], [last, after]] = [await reach(skipped), await reach(skipped + counted)];
  child.kill();
  await done;
  return { cost: (after - before) / (last - first), age: quantile(ages().slice(first, last), 0.5) };
}

async function compare(label, camera) {
  const ages = { node: [], python: [] };
  const run = ([name, program]) => [
    name,
    async () => {
      const { cost, age } = await measure(program);
      ages[name].push(age);
      return cost;
    },
  ];
  const costs = await interleaved(Object.fromEntries(Object.entries(loops(camera, fullHd)).map(run)), 3);
  show(`${label}: CPU for each frame in Node`, costs.node, 'ms');
  judge('Python against that', costs.python / costs.node, 'at most', 1.15);
  judge('Python gets a frame later by', quantile(ages.python, 0.5) - quantile(ages.node, 0.5), 'at most', 2, 'ms');
}

/** In the guest, where time counts instructions. */
async function webcam() {
  const { node, webcamTest } = await import('../kernel/usb-webcam.js');
  webcamTest('against VideoCapture', [], async () => {
    const peer = python(`import cv2
capture = cv2.VideoCapture("${node}", cv2.CAP_V4L2)
capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter_fourcc(*"MJPG"))
capture.set(cv2.CAP_PROP_FRAME_WIDTH, 1280)
capture.set(cv2.CAP_PROP_FRAME_HEIGHT, 720)
while capture.read()[1].shape == (720, 1280, 3):
    print(0)`);
    const [theirs, ours] = [await measure(peer, 30, 60), await measure(loops(node, '1280x720').python, 100, 60)];
    show("A webcam's 720p MJPEG by VideoCapture, in the guest's time", theirs.cost, 'ms');
    show('Ours against that', ours.cost / theirs.cost, 'x');
  });
}

if (process.env.VM_MODULES) await webcam();
else {
  const format = 'SRGGB10_CSI2P';
  await compare(
    'A raw camera',
    cameraFile(await noisyFrames(format, fullHd), { format, ...fullHd, fps: 30, tuning: imx219Tuning }),
  );
  process.exitCode ||= spawnSync('test/kernel/vm', [`node ${process.argv[1]}`], { stdio: 'inherit' }).status;
}
