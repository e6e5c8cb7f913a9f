// The Python package's other half. Each packet is one JSON object: a call, its reply, a warning, or news of a memory.
import { messageOf } from '../../files/text.js';
import { CameraError } from '../../index.js';
import { packageVersion } from '../../linux/package-paths.js';
import { PacketSocket } from '../../linux/packet-socket.js';
import { Session } from './session.js';

/** The package has the same limit. */
const maxPacketSize = 65536;
/** For the files of recordings to be finished, after the program has gone. */
const closingMilliseconds = 15_000;

interface Call {
  readonly call: number;
  readonly method: keyof Session;
  readonly args: readonly unknown[];
}

function codeOf(error: unknown): string {
  if (error instanceof CameraError) return error.code;
  return error instanceof Error && error.cause ? 'invalid-file' : 'invalid-request';
}

/** Answers until the socket closes, which it does however the program ends. */
export async function host(fd: number): Promise<void> {
  const send = (message: object, memory?: number): void => socket.send(Buffer.from(JSON.stringify(message)), memory);
  const session = new Session(send);
  const answer = async ({ call, method, args }: Call): Promise<void> => {
    try {
      send({ call, result: await (session[method] as (...args: readonly unknown[]) => unknown)(...args) });
    } catch (error) {
      send({ call, error: { code: codeOf(error), message: messageOf(error) } });
    }
  };
  let onClose = (): void => {};
  const closed = new Promise<void>((resolve) => {
    onClose = resolve;
  });
  const socket = new PacketSocket(fd, maxPacketSize, {
    onPacket: (bytes) => void answer(JSON.parse(bytes.toString())),
    onClose,
  });
  send({ call: 0, result: packageVersion() });
  await closed;
  setTimeout(() => process.kill(process.pid, 'SIGKILL'), closingMilliseconds).unref();
  await session.close();
}
