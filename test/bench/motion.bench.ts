import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { allocateInMemory } from '../../src/camera/frame-buffer.js';
import { colorSpaces, frameLayout, Size } from '../../src/index.js';
import { Converter } from '../../src/isp/converter.js';
import { analysedSize, MotionDetector } from '../../src/motion/detector.js';
import { videoPath } from '../support/debian-files.js';
import { busyScenes, calmScenes, sceneFrames, sceneRate, stage } from '../support/motion-scenes.js';
import { scratch, start, succeed, until, words } from '../support/run.js';
import { sceneNames } from '../support/scenes.js';
import { judge, quantile, show } from './measure.js';

const size = new Size(640, 480);
const times = [];

/** Scales as the hub does. Gives a function from a frame to whether a movement starts in it. */
function ourDetector(pixelFormat = 'R8', whole = size) {
  const formatOf = (pixelFormat, size) => ({
    pixelFormat,
    size,
    layout: frameLayout(pixelFormat, size),
    colorSpace: colorSpaces.sycc,
    isSoft: true,
  });
  const [input, format] = [formatOf(pixelFormat, whole), formatOf('R8', analysedSize(whole))];
  const [[source], [buffer]] = [input, format].map(({ layout }) => allocateInMemory(layout, 1));
  const [converter, detector] = [new Converter(input), new MotionDetector(format.size, {})];
  let index = 0;
  return async (frame) => {
    if (frame) source.bytes()[0].set(frame);
    await converter.convert(source, 0, [{ format, buffer, window: { x: 0, y: 0, ...whole } }]);
    const before = performance.now();
    const event = detector.add(buffer.bytes()[0], format.layout.stride, (index++ * 1e9) / sceneRate);
    times.push(performance.now() - before);
    return event?.moving === true;
  };
}

async function ours(frames) {
  const starts = ourDetector();
  let count = 0;
  for (const frame of frames) count += await starts(frame);
  return count > 0;
}

/** Debian's motion with its own defaults, playing the frames as a network camera. */
async function theirs(frames) {
  const folder = scratch('motion');
  const [raw, video, settings] = ['frames.raw', 'video.mkv', 'motion.conf'].map((name) => join(folder, name));
  mkdirSync(folder);
  // It would start the file again at its end, which is a movement. So the last frame stays, and the first stays
  // while it starts up.
  writeFileSync(
    raw,
    Buffer.concat([...Array(3 * sceneRate).fill(frames[0]), ...frames, ...Array(60).fill(frames.at(-1))]),
  );
  const how = `-v error -f rawvideo -pix_fmt gray -s ${size} -r ${sceneRate} -i ${raw} -c:v libx264 -qp 0 -preset ultrafast -pix_fmt yuv420p`;
  await succeed('ffmpeg', [...words(how), video]);
  const lines = `netcam_url file://${video};width 640;height 480;framerate ${sceneRate};movie_output off;text_right;log_level 6;target_dir ${folder}`;
  writeFileSync(settings, lines.replaceAll(';', '\n'));
  const { child, done, output } = start('motion', ['-n', '-c', settings]);
  await until(() => /motion detection Enabled/.test(output()));
  await sleep((1000 * frames.length) / sceneRate + 4000);
  child.kill('SIGKILL');
  await done;
  await succeed('rm', ['-r', folder]);
  return /starting event/.test(output());
}

async function* cases() {
  for (const photograph of sceneNames) {
    const draw = await stage(photograph, size);
    for (const [isBusy, scenes] of [
      [false, calmScenes],
      [true, busyScenes],
    ])
      for (const [name, scene] of Object.entries(scenes))
        yield { name: `${name} (${photograph})`, isBusy, frames: draw(scene) };
  }
  // People walk all through vtest. In tree, leaves stir for 21 seconds, and then a hand comes.
  const parts = [
    ...[0, 10, 20, 30, 40, 50, 60, 70].map((from) => ['vtest', from, true]),
    ['tree', 0, false],
    ['tree', 7, false],
    ['tree', 13.5, false],
    ['tree', 20, true],
  ];
  for (const [video, from, isBusy] of parts) {
    const how = `-vf fps=${sceneRate},trim=start=${from} -frames:v ${sceneFrames} -vsync passthrough -s ${size} -pix_fmt gray -f rawvideo -`;
    const { bytes } = await succeed('ffmpeg', ['-v', 'error', '-i', videoPath(video), ...words(how)]);
    const frames = Array.from({ length: bytes.length / size.area }, (_, index) =>
      bytes.subarray(index * size.area, (index + 1) * size.area),
    );
    yield { name: `${video}.avi from second ${from}`, isBusy, frames };
  }
}

console.log("Motion detection, against Debian's motion");
const [tally, waiting] = [{ busy: 0, calm: 0, ours: [0, 0], theirs: [0, 0] }, []];
for await (const { name, isBusy, frames } of cases()) {
  const note = (who) => (sees) => {
    if (sees === isBusy) return;
    tally[who][Number(isBusy)]++;
    console.log(`    ${who === 'ours' ? 'we' : 'motion'}: ${isBusy ? 'a miss' : 'a false alarm'} in ${name}`);
  };
  tally[isBusy ? 'busy' : 'calm']++;
  note('ours')(await ours(frames));
  if (!process.env.ALONE) waiting.push(theirs(frames).then(note('theirs')));
  if (waiting.length > 7) await waiting.shift();
}
await Promise.all(waiting);
judge(`Our misses in ${tally.busy} scenes with movement`, tally.ours[1], 'at most', tally.theirs[1], '');
judge(`Our false alarms in ${tally.calm} without`, tally.ours[0], 'at most', tally.theirs[0] - 1, '');
show("motion's misses", tally.theirs[1], '');
show("motion's false alarms", tally.theirs[0], '');
judge('The detector, for each picture that it looks at', quantile(times, 0.5), 'at most', 0.3, 'ms');
const [step, before] = [ourDetector('NV12', new Size(1280, 720)), process.cpuUsage()];
for (let picture = 0; picture < 1000; picture++) await step();
const { user, system } = process.cpuUsage(before);
judge('With the scaling, for each frame of 720p30', (user + system) / 1e6 / (30 / sceneRate), 'at most', 0.3, 'ms');
