// Memory and the time to the first frame beside libcamerasrc, and how time and memory grow with a frame's size.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Size } from '../../src/index.js';
import { buildPath } from '../../src/linux/package-paths.js';
import { imx219Tuning } from '../support/debian-files.js';
import { cameraFile } from '../support/raw.js';
import { succeed, words } from '../support/run.js';
import { inRoot, rootPath } from '../systems/roots.js';
import { fullHd, judge, launched, memoryOf, noisyFrames, show, steadyState, tiled } from './measure.js';

/** Scanning every plugin would take the guest minutes. */
const registries = { ours: buildPath('bench/registry.bin'), peer: '/registry.bin' };

async function sizes() {
  const format = 'SRGGB10_CSI2P';
  const frames = await noisyFrames(format, fullHd);
  const measure = ({ width, height }) => {
    const file = cameraFile(tiled(frames, { width, height }), { format, width, height, fps: 5, tuning: imx219Tuning });
    return steadyState(
      `tscamerasrc camera-name=${file} ! video/x-raw,format=NV12,width=${width},height=${height}`,
      10,
      20,
    );
  };
  const widest = new Size(16384, 1266);
  const [usual, large] = [await measure(fullHd), await measure(widest)];
  show('A raw camera at 1080p: memory of all processes', usual.memory, 'MB');
  judge(`At ${widest}, ten times the pixels: CPU against that`, large.cost / usual.cost, 'at most', 10);
  judge('Memory against that', large.memory / usual.memory, 'at most', 10);
}

/** In the guest, where time counts instructions. */
async function webcam(root) {
  const [{ webcamTest }, { noteNodesInUdev }] = [
    await import('../kernel/usb-webcam.js'),
    await import('../kernel/guest.js'),
  ];
  webcamTest('against libcamerasrc', [], async (t) => {
    noteNodesInUdev(t);
    // libcamera names a camera after a firmware node above it, and the emulated controller has none.
    execFileSync('mount', ['-t', 'tmpfs', 'none', join(root, 'sys')]);
    for (const folder of words('dev proc run sys/bus sys/class sys/dev sys/devices')) {
      mkdirSync(join(root, folder), { recursive: true });
      execFileSync('mount', ['--bind', `/${folder}`, join(root, folder)]);
    }
    mkdirSync(join(root, 'sys/firmware_node'));
    writeFileSync(join(root, 'sys/firmware_node/path'), 'VHCI');
    const measure = async (source, registry, wrapper) => {
      const env = { GST_REGISTRY: registry, GST_REGISTRY_UPDATE: 'no' };
      const began = performance.now();
      const { pid, reach, stop } = launched(`${source} ! image/jpeg,width=1280,height=720`, env, wrapper);
      await reach(1);
      const wait = performance.now() - began;
      await reach(60);
      const memory = memoryOf(pid);
      await stop();
      return { wait, memory };
    };
    // The first of each two runs fills the page cache.
    const twice = async (...how) => (await measure(...how)) && measure(...how);
    const peer = await twice('libcamerasrc', registries.peer, ['/usr/sbin/chroot', root]);
    const ours = await twice('tscamerasrc', registries.ours);
    show("libcamerasrc: to the first frame, in the guest's time", peer.wait, 'ms');
    show('Ours against that', ours.wait / peer.wait, 'x');
    show('libcamerasrc: memory', peer.memory, 'MB');
    show('Ours against that', ours.memory / peer.memory, 'x');
  });
}

if (process.env.VM_MODULES) await webcam(process.argv[2]);
else {
  await sizes();
  await succeed('gst-inspect-1.0', ['tscamerasrc'], { env: { GST_REGISTRY: registries.ours } });
  await inRoot('libcamera', buildPath('bench'), `GST_REGISTRY=${registries.peer} gst-inspect-1.0 libcamerasrc`);
  const line = `node ${process.argv[1]} ${await rootPath('libcamera')}`;
  process.exitCode ||= spawnSync('test/kernel/vm', [line], { stdio: 'inherit' }).status;
}
