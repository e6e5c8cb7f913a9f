// The process that the plugin starts for each element. Its end of the socket is descriptor 3.

import { type LogLevel, logLevels, setLogSink } from '../files/log.js';
import { CameraManager } from '../index.js';
import { PacketSocket } from '../linux/packet-socket.js';
import { dieWithParent, leaveSignalsToParent } from '../linux/process.js';
import { DeviceMonitor } from './device-monitor.js';
import { Element } from './element.js';
import { maxPacketSize, type Shell, toElement, toShell } from './protocol.js';
import { ReturnRing } from './return-ring.js';
import { Codec } from './wire.js';

/** Log lines are dropped rather than kept for a shell that does not read. */
const maxLogBacklog = 1000;
const gstLevels: Record<LogLevel, number> = { off: 0, error: 1, warning: 2, info: 4, debug: 5 };

dieWithParent();
leaveSignalsToParent();

const incoming = new Codec(toElement);
const outgoing = new Codec(toShell);
const ring = new ReturnRing();
const manager = new CameraManager();
let monitor: DeviceMonitor | undefined;
const socket: PacketSocket = new PacketSocket(3, maxPacketSize, {
  onPacket(bytes, fd) {
    const message = incoming.decode(bytes);
    if (message.type === 'monitor') monitor = new DeviceMonitor(shell, manager, message.watch);
    else if (message.type === 'listAgain') monitor?.listSoon();
    else if (message.type !== 'open') element.handle(message, fd);
    else {
      forwardLog(message.logLevel);
      if (fd !== undefined) ring.attach(fd);
      element.handle(message);
    }
  },
  // The kernel stops the camera and drops its lock as the descriptors close.
  onClose: () => process.exit(0),
});

const shell: Shell = { send: (message, fd) => socket.send(outgoing.encode(message), fd), returns: ring };
const element = new Element(shell, manager);

function forwardLog(threshold: number): void {
  setLogSink(
    (level, category, text) => {
      if (socket.backlog < maxLogBacklog) {
        shell.send({ type: 'log', level: gstLevels[level], text: `${category}: ${text.slice(0, 8000)}` });
      }
    },
    logLevels.findLast((level) => gstLevels[level] <= threshold) ?? 'off',
  );
}
