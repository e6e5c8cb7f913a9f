import { createSocket } from 'node:dgram';
import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import test from 'ava';
import { virtualDisplay } from '../support/display.js';
import { capture, decodeVideo, scratch, start, succeed, until, withoutPaceWarning, words } from '../support/run.js';
import { folder, probe } from '../support/video.js';

const camera = 'virtual:sensor';

async function lines(program, ...args) {
  return (await succeed(program, [...args, camera])).stdout.trim().split('\n');
}

test('record-mp4 records 90 frames', async (t) => {
  const file = scratch('out.mp4');
  await lines('node', 'examples/record-mp4.mjs', file);
  t.is((await decodeVideo(file)).length, 90);
});

test('preview-and-record opens a window and finishes its file at Ctrl-C', async (t) => {
  const [file, env] = [scratch('out.mp4'), await virtualDisplay(t)];
  const { child, done, output } = start('examples/preview-and-record.sh', [file, camera], { env });
  await until(() => statSync(file, { throwIfNoEntry: false })?.size > 100_000).catch(() => t.fail(output()));
  t.regex((await succeed('xwininfo', ['-root', '-tree'], { env })).stdout, /640x360/);
  process.kill(-child.pid, 'SIGINT');
  t.is((await done).status, 0);
  t.true((await decodeVideo(file)).length > 2);
});

test('smooth-zoom narrows the crop to a quarter, in many steps', async (t) => {
  const { stdout } = await succeed('node', ['examples/smooth-zoom.mjs', camera], { env: await virtualDisplay(t) });
  const widths = [...stdout.matchAll(/\/(\d+)x/g)].map(([, width]) => Number(width));
  t.true(widths[0] > 2000 && new Set(widths).size > 15);
  t.is(widths.at(-1), 820);
});

test('all-at-once records, watches, snaps and zooms, and accounts for every frame', async (t) => {
  const cwd = folder();
  const { stdout, stderr } = await succeed('node', [resolve('examples/all-at-once.mjs'), camera, '3'], { cwd });
  const [[recorded, lost], [seen, missed]] = [/Recorded (\d+) .* lost (\d+)/, /saw (\d+) .* missed (\d+)/].map(
    (pattern) => pattern.exec(stdout).slice(1).map(Number),
  );
  t.deepEqual([withoutPaceWarning(stderr), (await probe(join(cwd, 'clip.mp4'))).frames], ['', recorded]);
  t.true(recorded + lost >= 89 && recorded + lost <= 95 && seen + missed >= 89, stdout);
  // How many it has time for depends on the machine.
  const saved = Number(/Saved ([1-9]\d*) snapshots/.exec(stdout)[1]);
  for (let index = 0; index < saved; index++) t.is((await probe(join(cwd, `snapshot-${index}.jpg`))).size, '1280x720');
});

test('stills-during-video saves full-size stills and a video', async (t) => {
  const folder = scratch();
  mkdirSync(folder);
  await lines('node', 'examples/stills-during-video.mjs', folder);
  t.deepEqual(readdirSync(folder).sort(), ['still-0.jpg', 'still-1.jpg', 'video.mp4']);
  t.is((await capture(`filesrc location=${folder}/still-1.jpg ! jpegdec`)).length, 3280 * 2464 * 1.5);
  t.true((await decodeVideo(join(folder, 'video.mp4'))).length >= 50);
});

for (const command of ['node examples/log-metadata.mjs', 'examples/log-metadata.py']) {
  test(`${command} prints the exposure of each frame`, async (t) => {
    const printed = await lines(...words(command));
    t.is(printed.filter((line) => /^\d{9,} \d{4,5} \d[\d.]*$/.test(line)).length, 30, printed.join('\n'));
  });
}

test('stream-rtp reaches a receiver on loopback', async (t) => {
  const socket = createSocket('udp4');
  await new Promise((resolve) => socket.bind(0, '127.0.0.1', resolve));
  const { port } = socket.address();
  socket.close();
  const sender = start('examples/stream-rtp.sh', [String(port), 'virtual:pattern']);
  t.teardown(() => sender.child.kill('SIGINT') && sender.done);
  const receiver = `udpsrc address=127.0.0.1 port=${port} num-buffers=200 caps=application/x-rtp,encoding-name=H264 ! rtph264depay ! avdec_h264`;
  const last = (await capture(`${receiver} ! videoconvert ! video/x-raw,format=GRAY8`)).subarray(-640 * 480);
  t.true(last[640 * 100 + 40] > 220 && last[640 * 100 + 600] < 30);
});

test('frames and requests run on the library alone', async (t) => {
  t.regex((await lines('node', 'examples/frames.mjs')).at(-1), /^(29|3\d) \d+$/);
  const printed = (await lines('node', 'examples/requests.mjs')).map((line) => words(line).map(Number));
  t.deepEqual(
    printed.map(([, brightness]) => brightness),
    [0, 0.1, 0.2, 0.3],
  );
  t.true(printed[3][2] - printed[0][2] > 55);
});
