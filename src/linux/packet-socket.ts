import { FdWatcher } from './fd-watcher.js';
import { cFunction, checked, errorCode, fcntl, system, unlessBlocked } from './libc.js';
import type { StructOf } from './struct.js';
import type { systemTable } from './system-table.js';
import { adoptFd, closeFd } from './thread-exit.js';

const sendmsg = cFunction('long sendmsg(int fd, void *message, int flags)');
const send = cFunction('long send(int fd, void *data, size_t length, int flags)');
const recvmsg = cFunction('long recvmsg(int fd, void *message, int flags)');
const c = system.constants;
const headerSize = system.sizeOf('cmsghdr');
/** Room for one descriptor, padded as CMSG_SPACE pads it. */
const controlSize = headerSize + 8;

const socketpair = cFunction('int socketpair(int domain, int type, int protocol, void *fds)');

export function packetSocketPair(): readonly [number, number] {
  const fds = new Int32Array(2);
  checked('socketpair', socketpair(c.AF_UNIX, c.SOCK_SEQPACKET | c.SOCK_CLOEXEC, 0, fds));
  return [fds[0] ?? -1, fds[1] ?? -1];
}

export interface PacketHandlers {
  /** The bytes are valid during the call only. A descriptor that came with them now belongs to the handler. */
  onPacket(bytes: Buffer, fd: number | undefined): void;
  onClose(): void;
}

/** One end of a SOCK_SEQPACKET socket. Node's own sockets keep no packet borders and cannot carry descriptors. */
export class PacketSocket {
  readonly #fd: number;
  readonly #handlers: PacketHandlers;
  readonly #watcher: FdWatcher;
  readonly #inbox: Buffer;
  readonly #controlBytes = Buffer.alloc(controlSize);
  readonly #control = system.struct('cmsghdr', this.#controlBytes);
  readonly #header = system.struct('msghdr');
  /** What did not fit in the socket yet, with our own duplicates of the descriptors. */
  readonly #backlog: { bytes: Buffer; fd?: number }[] = [];
  #closed = false;

  constructor(fd: number, maxPacketSize: number, handlers: PacketHandlers) {
    this.#fd = adoptFd(fd);
    this.#handlers = handlers;
    checked('F_SETFD', fcntl(fd, c.F_SETFD, c.FD_CLOEXEC));
    this.#inbox = Buffer.allocUnsafeSlow(maxPacketSize);
    describeMessage(this.#header, this.#inbox, this.#controlBytes);
    this.#watcher = new FdWatcher(fd, (failed) => this.#onReady(failed)).start();
  }

  /** Packets waiting for the other side to read. */
  get backlog(): number {
    return this.#backlog.length;
  }

  /** Never blocks. The bytes and the descriptor are the caller's again when it returns. */
  send(bytes: Buffer, fd?: number): void {
    if (this.#closed || (this.#backlog.length === 0 && this.#trySend(bytes, fd))) return;
    const kept = fd === undefined ? undefined : checked('dup', fcntl(fd, c.F_DUPFD_CLOEXEC, 3));
    this.#backlog.push({ bytes: Buffer.from(bytes), fd: kept });
    this.#watcher.start('read-write');
  }

  /** Handles every packet that has arrived. */
  receive(): void {
    while (!this.#closed) {
      this.#header.set('msg_controllen', controlSize);
      let length: number | undefined;
      try {
        length = unlessBlocked('recvmsg', recvmsg(this.#fd, this.#header.bytes, c.MSG_DONTWAIT | c.MSG_CMSG_CLOEXEC));
      } catch {
        length = 0;
      }
      if (length === undefined) return;
      if (length === 0 || this.#header.get('msg_flags') & c.MSG_TRUNC) {
        this.#close();
        return;
      }
      const hasFd = this.#header.get('msg_controllen') > headerSize && this.#control.get('cmsg_type') === c.SCM_RIGHTS;
      const fd = hasFd ? this.#controlBytes.readInt32LE(headerSize) : undefined;
      this.#handlers.onPacket(this.#inbox.subarray(0, length), fd);
    }
  }

  /** No handler is called after this. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#watcher.close();
    closeFd(this.#fd);
    for (const { fd } of this.#backlog.splice(0)) if (fd !== undefined) closeFd(fd);
  }

  #onReady(failed: boolean): void {
    for (let next = this.#backlog[0]; next && this.#trySend(next.bytes, next.fd); next = this.#backlog[0]) {
      if (next.fd !== undefined) closeFd(next.fd);
      this.#backlog.shift();
    }
    if (this.#backlog.length === 0 && !failed) this.#watcher.start('read');
    this.receive();
    if (failed) this.#close();
  }

  /** False if the socket is full. A broken one swallows the packet; reading reports the break. */
  #trySend(bytes: Buffer, fd: number | undefined): boolean {
    const flags = c.MSG_DONTWAIT | c.MSG_NOSIGNAL;
    try {
      if (fd === undefined) return unlessBlocked('send', send(this.#fd, bytes, bytes.length, flags)) !== undefined;
      const control = Buffer.alloc(controlSize);
      const fields = { cmsg_len: headerSize + 4, cmsg_level: c.SOL_SOCKET, cmsg_type: c.SCM_RIGHTS };
      system.struct('cmsghdr', control).assign(fields);
      control.writeInt32LE(fd, headerSize);
      const header = system.struct('msghdr');
      describeMessage(header, bytes, control.subarray(0, headerSize + 4));
      return unlessBlocked('sendmsg', sendmsg(this.#fd, header.bytes, flags)) !== undefined;
    } catch (error) {
      if (['EPIPE', 'ECONNRESET'].includes(errorCode(error) ?? '')) return true;
      throw error;
    }
  }

  #close(): void {
    if (this.#closed) return;
    this.close();
    this.#handlers.onClose();
  }
}

function describeMessage(header: StructOf<typeof systemTable, 'msghdr'>, data: Buffer, control: Buffer): void {
  const vector = system.struct('iovec').point('iov_base', data).set('iov_len', data.length);
  header.point('msg_iov', vector.bytes).point('msg_control', control);
  header.assign({ msg_iovlen: 1, msg_controllen: control.length });
}
