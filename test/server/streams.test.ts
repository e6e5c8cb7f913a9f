import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { counterOf } from '../support/bars.js';
import { capture, run, scratch, succeed, tscamera, until, words } from '../support/run.js';
import { joinOverRtsp, jpegsIn, serve, token } from '../support/server.js';
import { greyFrames, jpegWebcam, probe } from '../support/video.js';

const pattern = '-c virtual:pattern -s 320x240';
const threadsOf = ({ child }) => readdirSync(`/proc/${child.pid}/task`).length;
const holdsFrames = ({ child }) => /memfd:tscamera|dmabuf/.test(readFileSync(`/proc/${child.pid}/maps`, 'utf8'));
const countersOf = (bytes) =>
  Array.from({ length: bytes.length / 76_800 }, (_, index) => counterOf(bytes.subarray(index * 76_800), 320, 240));
const rises = (counters) =>
  counters.length >= 10 && counters.every((value, at) => at === 0 || value > counters[at - 1]);

test('ffmpeg, rtspsrc and curl all get the pictures, and the camera rests when they have gone', async (t) => {
  const server = await serve(t.teardown, pattern);
  t.false(holdsFrames(server));
  const withPassword = (url) => url.replace('//', `//anyone:${token}@`);
  const inputs = [
    `-i ${server.url}/stream.mjpg?token=${token}`,
    `-i ${withPassword(server.url)}/?action=stream`,
    `-i ${withPassword(server.url)}/stream.mp4`,
    `-rtsp_transport tcp -i ${withPassword(server.rtsp)}`,
    `-rtsp_transport udp -i ${server.rtsp}?token=${token}`,
  ];
  const ffmpeg = async (input) => {
    const line = `-v error -probesize 32 ${input} -frames:v 10 -vsync passthrough -pix_fmt gray -f rawvideo -`;
    t.true(rises(countersOf((await succeed('ffmpeg', words(line))).bytes)), input);
  };
  const decoding = 'rtph264depay ! avdec_h264 ! videoconvert ! video/x-raw,format=GRAY8 ! identity eos-after=12';
  const [viaGstreamer] = await Promise.all([
    capture(`rtspsrc latency=50 location=${withPassword(server.rtsp)} ! ${decoding}`),
    ...inputs.map(ffmpeg),
  ]);
  t.true(rises(countersOf(viaGstreamer)));
  for (const path of ['snapshot.jpg', '?action=snapshot']) {
    const file = scratch('a.jpg');
    await succeed('curl', ['-sf', '-u', `:${token}`, '-o', file, `${server.url}/${path}`]);
    t.is((await greyFrames(file, 320, 240))[0][4], 255);
  }
  t.true(holdsFrames(server));
  await until(() => !holdsFrames(server));
  t.deepEqual([server.warnings(), (await server.stop()).status], [[], 0]);
});

test("a webcam's own JPEGs pass untouched, until a zoom", async (t) => {
  const { file, own } = await jpegWebcam();
  const server = await serve(t.teardown, `-c ${file} --no-rtsp`);
  const chunks = await server.watch('/stream.mjpg');
  await until(() => jpegsIn(chunks).length > 2);
  t.true(jpegsIn(chunks).every((jpeg) => jpeg.equals(own)));
  await server.patch({ zoom: 2 });
  await until(() => !jpegsIn(chunks).at(-1).equals(own));
  await server.patch({ zoom: null });
  await until(() => jpegsIn(chunks).at(-1).equals(own));
});

test('a viewer that reads nothing holds up nobody, and is dropped or skipped', async (t) => {
  const server = await serve(
    t.teardown,
    '-c virtual:sensor -s 640x480 --set noise-reduction-mode=off --set scene_noise=1000 --bitrate 80000 --no-rtsp',
  );
  const [deadJpeg, deadMp4] = [await server.open('/stream.mjpg'), await server.open('/stream.mp4')];
  const [live, liveMp4] = [await server.watch('/stream.mjpg'), await server.watch('/stream.mp4')];
  const total = (chunks) => chunks.reduce((sum, { length }) => sum + length, 0);
  // More than the kernel's buffers and ours hold together.
  await until(() => total(liveMp4) > 16e6 && total(live) > 16e6);
  const path = scratch('a.mp4');
  writeFileSync(path, Buffer.concat(await deadMp4.toArray()));
  t.true((await probe(path)).frames > 0 && readFileSync(path).length < total(liveMp4));
  t.false(deadJpeg.destroyed);
  t.true(threadsOf(server) < 40);
});

test('controls are read and changed as JSON, and a wrong one changes nothing', async (t) => {
  const server = await serve(t.teardown, '-c virtual:sensor -s 320x240 --set saturation=1.5 --no-rtsp');
  t.deepEqual(
    (await server.ask('/api/camera')).json,
    JSON.parse((await tscamera(words('info virtual:sensor --json'))).stdout),
  );
  t.like((await server.patch({ 'exposure-time': 2000, scene_wall: 1 })).json, {
    'exposure-time': 2000,
    saturation: 1.5,
  });
  for (const [body, message] of [
    [{ contrast: 2, 'exposure-valeu': 1 }, /Did you mean "exposure-value"/],
    [{ contrast: 2, brightness: 'high' }, /brightness takes a number/],
    [{ contrast: 2, brightness: 7 }, /takes -1 to 1/],
    [{ contrast: 2, pan: 1 }, /does not have pan/],
    [{ contrast: 2, scene_lux: 0 }, /from 1 to 200000/],
    ['[1', /must be a JSON object/],
  ]) {
    const { status, json } = await server.patch(body);
    t.is(status, 400);
    t.regex(json.error, message);
  }
  const events = await server.listen();
  await until(() => Math.abs(events('metadata').at(-1)?.['exposure-time'] - 2000) < 20);
  t.regex(events('state').at(-1).command, /--set saturation=1.5 --set exposure-time=2000 --set scene_wall=1( |$)/);
  await server.patch({ 'exposure-time': null });
  await until(() => events('metadata').at(-1)['exposure-time-mode'] === 'auto');
  t.notRegex(events('state').at(-1).command, /exposure|contrast/);
  t.deepEqual(server.warnings(), []);
});

test('a zoom shows the place that was pointed at, however the picture is turned', async (t) => {
  const check = async (turn) => {
    const server = await serve(t.teardown, `-c virtual:sensor -s 320x240 --orientation ${turn} --no-rtsp`);
    const colourAt = async (x, y) => {
      const file = scratch('a.jpg');
      writeFileSync(file, (await server.ask('/snapshot.jpg')).bytes);
      const line = `-v error -i ${file} -vf crop=4:4:iw*${x}-2:ih*${y}-2,scale=1:1 -pix_fmt rgb24 -f rawvideo -`;
      const colour = [...(await run('ffmpeg', words(line))).bytes];
      return colour.map((level) => level > Math.max(...colour) - 40);
    };
    // Each corner has a square of another colour.
    const [x, y] = /90|270/.test(turn) ? [0.195, 0.915] : [0.915, 0.195];
    const [events, wanted] = [await server.listen(), await colourAt(x, y)];
    await server.ask('/api/zoom', { method: 'POST', body: { x: x - 0.04, y: y - 0.04, width: 0.08, height: 0.08 } });
    await until(() => events('metadata').at(-1)?.['scaler-crop'][2] < 400);
    t.deepEqual([await colourAt(0.5, 0.5), wanted.includes(false)], [wanted, true], turn);
  };
  await Promise.all(['0-mirror', '90', '270-mirror'].map(check));
});

test('RTSP viewers that hang up without a word give their places back', async (t) => {
  const { rtsp } = await serve((stop) => t.teardown(() => stop()), '-c virtual:pattern -s 320x240');
  for (const leave of await Promise.all(Array.from({ length: 32 }, () => joinOverRtsp(rtsp)))) leave();
  // Their sessions would time out after a minute.
  await t.notThrowsAsync(
    until(
      () =>
        joinOverRtsp(rtsp).then(
          (leave) => leave(),
          () => false,
        ),
      'a place',
      30,
    ),
  );
});
