// What meson runs to make the element's code cache: rehearse-element.js CACHE
// It plays the shell's part up to the second frame, so that V8 has compiled all that a start needs.
import { spawn } from 'node:child_process';
import { closeSync } from 'node:fs';
import { join } from 'node:path';
import { type ElementMessage, maxPacketSize, nodeFlag, toElement, toShell } from '../element/protocol.js';
import { Codec } from '../element/wire.js';
import { packageRoot } from '../linux/package-paths.js';
import { PacketSocket, packetSocketPair } from '../linux/packet-socket.js';

const caps = '0 video/x-raw, format=(string){ NV12, I420 }, width=(int)64, height=(int)[ 1, 48 ], framerate=240/1';
const script: readonly ElementMessage[] = [
  { type: 'property', name: 'camera-name', value: '(gchararray)virtual:pattern', serial: 1, live: false },
  { type: 'open', logLevel: 0, resumeId: '', drmCaps: false },
  { type: 'addPad', pad: 1, role: 2, onDemand: false },
  { type: 'play', epoch: 1 },
];

const [ours, theirs] = packetSocketPair();
const [incoming, outgoing] = [new Codec(toShell), new Codec(toElement)];
const send = (message: ElementMessage): void => socket.send(outgoing.encode(message));
let frames = 0;
const socket: PacketSocket = new PacketSocket(ours, maxPacketSize, {
  onPacket(bytes, fd) {
    if (fd !== undefined) closeSync(fd);
    const report = incoming.decode(bytes);
    if (report.type === 'problem') throw new Error(report.text);
    if (report.type === 'opened') send({ type: 'peer', pad: 1, serial: 1, linked: true, asked: caps, accepted: caps });
    if (report.type === 'format')
      send({
        type: 'allocation',
        pad: 1,
        generation: report.generation,
        videoMeta: true,
        minBuffers: 0,
        plainPlanes: [],
      });
    if (report.type === 'frame' && ++frames === 2) socket.close();
  },
  onClose() {},
});

// V8 refuses a cache that was made under other flags, so NODE_OPTIONS stays behind here as it does in the shell.
const env = { TSCAMERA_BUILD_DIR: process.env.TSCAMERA_BUILD_DIR };
const args = [nodeFlag, join(packageRoot, 'dist/element/start.cjs'), process.argv[2] ?? ''];
spawn(process.execPath, args, { stdio: ['ignore', 'inherit', 'inherit', theirs], env }).on('exit', (status) => {
  process.exitCode = status ?? 1;
});
closeSync(theirs);
for (const message of script) send(message);
