import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import test from 'ava';
import { counterOf } from '../support/bars.js';
import { cliPath, run, start, until, words } from '../support/run.js';
import { folder } from '../support/video.js';
import { fromCondaForge } from './roots.js';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

test('udp://, rtsp:// and rtmp:// reach MediaMTX, from before it starts and after it restarts', async (t) => {
  const [cwd, rtsp, rtmp, udp] = [folder(), await freePort(), await freePort(), await freePort()];
  await fromCondaForge(join(cwd, 'conda'), 'mediamtx');
  const settings = {
    ...{ hls: false, webrtc: false, srt: false, rtspTransports: ['tcp'] },
    ...{ rtspAddress: `127.0.0.1:${rtsp}`, rtmpAddress: `127.0.0.1:${rtmp}` },
    paths: { udp: { source: `udp+mpegts://127.0.0.1:${udp}` }, all_others: {} },
  };
  writeFileSync(join(cwd, 'mediamtx.yml'), JSON.stringify(settings));
  const targets = {
    udp: `udp://127.0.0.1:${udp}`,
    rtsp: `rtsp://127.0.0.1:${rtsp}/rtsp`,
    'live/rtmp': `rtmp://127.0.0.1:${rtmp}/live/rtmp`,
    short: `rtmp://127.0.0.1:${rtmp}/short`,
    'rtsp-sound': `rtsp://127.0.0.1:${rtsp}/rtsp-sound --audio`,
    'rtmp/sound': `rtmp://127.0.0.1:${rtmp}/rtmp/sound --audio`,
  };
  // With no microphone the sound is silence.
  const env = { GST_PLUGIN_FEATURE_RANK: 'pipewiresrc:NONE,pulsesrc:NONE,alsasrc:NONE' };
  const senders = Object.values(targets).map((target) =>
    start(process.execPath, [cliPath, ...words(`record -c virtual:pattern -s 320x240 -o ${target}`)], { env }),
  );
  t.teardown(() => senders.map(({ child }) => child.kill('SIGKILL')));
  const counterAt = async (path) => {
    const line = `-v quiet -rtsp_transport tcp -i rtsp://127.0.0.1:${rtsp}/${path} -frames:v 1 -pix_fmt gray -f rawvideo -`;
    const { bytes } = await run('ffmpeg', words(line));
    return bytes.length > 0 && counterOf(bytes, 320, 240);
  };
  let counters = [];
  for (const round of [1, 2]) {
    const told = (text) => senders.slice(1).every(({ output }) => output().split(text).length === round + 1);
    await until(() => told('Trying again'));
    const server = start(join(cwd, 'conda/bin/mediamtx'), [], { cwd });
    t.teardown(() => server.child.kill('SIGKILL'));
    const before = counters;
    counters = await Promise.all(Object.keys(targets).map((path) => until(() => counterAt(path), path, 30)));
    t.true(counters.every((counter, index) => counter > (before[index] ?? 0)));
    await until(() => told('The stream reaches'));
    server.child.kill('SIGKILL');
  }
  for (const { child, done } of senders) t.is(child.kill('SIGINT') && (await done).status, 0);
});
