import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';

export function load(module, ...options) {
  execFileSync('modprobe', ['-d', process.env.VM_MODULES, module, ...options]);
}

export function unload(module) {
  execFileSync('rmmod', [module]);
}

export function v4l2Ctl(node, ...args) {
  return execFileSync('v4l2-ctl', ['-d', node, ...args], { encoding: 'utf8' });
}

export function readControl(node, name) {
  return Number.parseInt(v4l2Ctl(node, '-C', name).split(': ')[1], 10);
}

/** Two webcams: /dev/video0 is single-planar, /dev/video1 multi-planar. Their picture stands still. */
export function loadVividWebcams() {
  load('vivid', 'n_devs=2', 'node_types=0x1,0x1', 'multiplanar=1,2', 'num_inputs=1,1', 'input_types=0,0');
  for (const node of ['/dev/video0', '/dev/video1']) v4l2Ctl(node, '-c', 'osd_text_mode=2');
}

export function plugVivid(plugged) {
  writeFileSync(`/sys/bus/platform/drivers/vivid/${plugged ? 'bind' : 'unbind'}`, 'vivid.0');
}

/** libcamera, and v4l2src's provider once started, list only what udev has noted, and the guest runs no udev. */
export function noteNodesInUdev(t) {
  mkdirSync('/run/udev/data', { recursive: true });
  t.after(() => rmSync('/run/udev', { recursive: true }));
  for (const number of readdirSync('/sys/dev/char'))
    writeFileSync(`/run/udev/data/c${number}`, 'I:1\nE:ID_V4L_VERSION=2\n');
}
