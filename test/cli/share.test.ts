import { mkdirSync, readdirSync, readlinkSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { barColours, barsOf, counterOf, worstError } from '../support/bars.js';
import { isRising, Pipeline } from '../support/pipeline.js';
import { privatePipeWire } from '../support/pipewire.js';
import { capture, cliPath, scratch, succeed, tscamera, until, words } from '../support/run.js';
import { serve } from '../support/server.js';

const pipewire = (t) => privatePipeWire((job) => t.teardown(job));
const vga = 'video/x-raw,format=YUY2,width=640,height=480';
const vgaBytes = 640 * 480 * 2;

function linksOf(pid) {
  return readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return [];
    }
  });
}

/** A running camera has frames in shared memory. */
const runsCamera = ({ child }) => linksOf(child.pid).some((link) => /memfd:tscamera|dmabuf/.test(link));

test('the node is a camera, which runs only while it is read, in the size and format that are asked for', async (t) => {
  const { share, reader, find, offers } = await pipewire(t);
  const shared = await share('--camera virtual:pattern');
  t.like((await find('node.name', 'shared')).info.props, { 'media.class': 'Video/Source', 'media.role': 'Camera' });
  t.false(runsCamera(shared));
  for (const [format, width, height] of [
    ['YUY2', 640, 480],
    ['NV12', 1280, 720],
    ['I420', 640, 360],
    ['BGRx', 320, 240],
  ]) {
    const client = reader(
      `video/x-raw,format=${format},width=${width},height=${height}`,
      '! videoconvert ! video/x-raw,format=RGBx',
    );
    await client.reads(8 * width * height);
    t.true(runsCamera(shared));
    t.true(
      worstError(barsOf(Buffer.concat(client.chunks), width), barColours) <= 6,
      `${format}: ${barsOf(Buffer.concat(client.chunks), width)}`,
    );
    client.child.kill('SIGINT');
    await until(() => !runsCamera(shared));
    await until(async () => (await offers()).length > 1);
  }
  shared.child.kill('SIGTERM');
  t.like(await shared.done, { status: 0, stderr: '' });
});

test('readers come and go in any order, and a slow, frozen or killed one harms no other', async (t) => {
  const { share, reader } = await pipewire(t);
  const shared = await share('--camera virtual:sensor');
  const first = reader(vga);
  await first.reads(5 * vgaBytes);
  const [second, slow, frozen] = [reader(), reader(vga, '! identity sleep-time=100000000'), reader(vga)];
  await Promise.all([first, second, frozen].map((each) => each.reads(20 * vgaBytes)));
  frozen.child.kill('SIGSTOP');
  await Promise.all([first, second].map((each) => each.reads(30 * vgaBytes)));
  for (const each of [first, slow, frozen]) {
    each.child.kill('SIGKILL');
    await second.reads(10 * vgaBytes);
  }
  await reader(vga).reads(5 * vgaBytes);
  t.is(shared.output(), 'Sharing Camera "imx219" as "shared" in PipeWire.\n');
  const { stdout } = await succeed('cat', words('/proc/net/tcp /proc/net/udp'));
  t.false(
    linksOf(shared.child.pid).some((link) => link.startsWith('socket:') && stdout.includes(` ${link.slice(8, -1)} `)),
  );
});

test('a newcomer cannot change the format under a paused reader, and programs list the one in use', async (t) => {
  const { env, share, reader, offers } = await pipewire(t);
  const shared = await share('--camera virtual:pattern');
  const all = await offers();
  const rgb = '! videoconvert ! video/x-raw,format=RGBx';
  const paused = await Pipeline.play(t, `pipewiresrc target-object=shared ! ${vga} ${rgb} ! fakesink name=sink`, {
    env,
  });
  await paused.frames(3);
  await paused.state('paused');
  await until(() => !runsCamera(shared));
  t.like(await offers(), { length: 1, 0: { format: 'YUY2', size: { width: 640, height: 480 } } });

  const newcomer = reader(`video/x-raw,format=NV12,width=320,height=240;video/x-raw`, rgb);
  await newcomer.reads(4 * vgaBytes);
  t.true(worstError(barsOf(Buffer.concat(newcomer.chunks), 640), barColours) <= 6);
  // Before PipeWire 1, pipewiresrc does not resume, whatever feeds it.
  if (/libpipewire [1-9]/.test((await succeed('pipewire', ['--version'])).stdout)) {
    await paused.state('playing');
    await paused.frames(3);
    t.true(worstError(barsOf(await paused.pixels(), 640), barColours) <= 6);
  } else t.log('Resuming was skipped on this PipeWire.');

  await paused.state('null');
  newcomer.child.kill('SIGKILL');
  await until(async () => (await offers()).length === all.length);
});

test('readers that start together, each with a wish of its own, all get a whole picture', async (t) => {
  const { share, reader } = await pipewire(t);
  const shared = await share('--camera virtual:pattern --size 640x480');
  for (let round = 0; round < 20; round++) {
    const readers = ['I420', 'YUY2', 'BGRx'].map((format) =>
      reader(`video/x-raw,format=${format};video/x-raw`, '! videoconvert ! video/x-raw,format=RGBx'),
    );
    for (const { reads, chunks } of readers) {
      await reads(2 * vgaBytes);
      t.true(worstError(barsOf(Buffer.concat(chunks), 640), barColours) <= 6);
    }
    for (const { child } of readers) child.kill('SIGKILL');
    await until(() => !runsCamera(shared));
  }
});

test('each of a row of readers gets the size that it asks for', async (t) => {
  const { env, share, offers } = await pipewire(t);
  await share('--camera virtual:pattern');
  for (let round = 0; round < 40; round++) {
    const width = round % 2 ? 640 : 320;
    const caps = `video/x-raw,format=YUY2,width=${width},height=${width * 0.75}`;
    const frame = await capture(`pipewiresrc target-object=shared num-buffers=1 ! ${caps}`, { env });
    t.is(frame.length, width * width * 1.5);
    await until(async () => (await offers()).length > 1);
  }
});

test('--size, --fps and --format leave one mode, whatever each reader prefers', async (t) => {
  const { share, reader, offers } = await pipewire(t);
  await share('--camera virtual:pattern --size 640x480 --fps 30 --format nv12');
  t.deepEqual(
    (await offers()).map(({ format }) => format),
    ['NV12'],
  );
  const readers = ['I420', 'YUY2'].map((format) =>
    reader(`video/x-raw,format=${format};video/x-raw,format=NV12`, '! videoconvert ! video/x-raw,format=RGBx'),
  );
  for (const { reads, chunks } of readers) {
    await reads(2 * vgaBytes);
    t.true(worstError(barsOf(Buffer.concat(chunks), 640), barColours) <= 6);
  }
  for (const [line, message] of [
    ['--format MJPEG', /--format takes one of YUY2, NV12, I420, BGRx, not "MJPEG"/],
    ['--format NV12 --loopback /dev/null', /--loopback feeds YUY2/],
  ])
    t.regex((await tscamera(words(`share --camera virtual:pattern ${line}`))).stderr, message);
});

test('the node comes back after PipeWire has restarted', async (t) => {
  const { share, reader, daemon, boot, find } = await pipewire(t);
  const shared = await share('--camera virtual:pattern');
  await reader(vga).reads(vgaBytes);
  daemon.child.kill();
  await until(() => /PipeWire has gone/.test(shared.output()) && !runsCamera(shared));
  await boot();
  await until(() => find('node.name', 'shared'));
  await t.notThrowsAsync(reader(vga).reads(5 * vgaBytes));
});

test('with no PipeWire it says how to start one, and a wrong loopback device is named', async (t) => {
  const env = { XDG_RUNTIME_DIR: scratch(), PIPEWIRE_RUNTIME_DIR: scratch(), PIPEWIRE_REMOTE: 'absent' };
  for (const [line, message] of [
    ['', /PipeWire is not running.*systemctl --user start pipewire/],
    ['--loopback /dev/null', /"\/dev\/null" cannot be fed: it is not a v4l2loopback device.*modprobe/],
    ['--set lens-position=1', /does not have lens-position/],
  ]) {
    const { status, stderr } = await tscamera(words(`share --camera virtual:pattern ${line}`), { env });
    t.is(status, 1);
    t.regex(stderr, message);
  }
});

test('the unit runs the same command, and its words stay text', async (t) => {
  const { stdout } = await tscamera(['share', '--print-unit', '-n', '100% "$HOME"', '--set', 'zoom=2']);
  t.regex(stdout, /^ExecStart="\/.*" "\/.*main\.js" "share" "--name" "100%% \\"\$\$HOME\\"" "--set" "zoom=2"$/m);
  t.regex(stdout, /^WantedBy=default.target$/m);
});

test('the example records a video and takes a picture at once', async (t) => {
  const [{ env }, folder] = [await pipewire(t), scratch()];
  mkdirSync(folder);
  symlinkSync(cliPath, join(folder, 'tscamera'));
  await succeed('examples/share-and-record.sh', [folder, 'virtual:pattern'], {
    env: { ...env, PATH: `${folder}:${process.env.PATH}` },
    limit: 60_000,
  });
  const decoded = (line) => capture(`filesrc location=${folder}/${line} ! videoconvert ! video/x-raw,format=RGBx`);
  t.is((await decoded('video.mkv ! matroskademux ! jpegdec')).length, 60 * 2 * vgaBytes);
  t.true(worstError(barsOf(await decoded('picture.png ! pngdec'), 640), barColours) <= 6);
});

test('frames do not change while a reader holds them', async (t) => {
  const { share, reader } = await pipewire(t);
  await share('--camera virtual:pattern');
  const bytes = 320 * 240 * 1.5;
  // It holds its frames for far longer than the source takes to go round its buffers.
  const slow = reader('video/x-raw,format=NV12,width=320,height=240', '! queue ! identity sleep-time=200000');
  await slow.reads(10 * bytes);
  const frames = Buffer.concat(slow.chunks);
  const counters = Array.from({ length: 10 }, (_, index) => counterOf(frames.subarray(index * bytes), 320, 240));
  t.true(isRising(counters) && counters[9] - counters[0] < 16, `${counters}`);
});

test('serve --share gives one camera to PipeWire and to HTTP at once', async (t) => {
  const { env, find, reader } = await pipewire(t);
  const server = await serve((stop) => t.teardown(() => stop()), '-c virtual:pattern -s 640x480 --share', { env });
  await until(() => find('node.name', 'tscamera'), 'the node');
  const client = reader(vga, '! videoconvert ! video/x-raw,format=RGBx', 'tscamera');
  await client.reads(4 * vgaBytes);
  t.true(worstError(barsOf(Buffer.concat(client.chunks), 640), barColours) <= 6);
  t.is((await server.ask('/snapshot.jpg')).headers['content-type'], 'image/jpeg');
  await client.reads(4 * vgaBytes);
});
