import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { Logger } from '../../files/log.js';
import { isRecord } from '../../files/records.js';
import { type Statistics, statisticsBytes, statisticsIn } from '../../isp/statistics.js';
import { packageRoot } from '../../linux/package-paths.js';
import { PacketSocket, packetSocketPair } from '../../linux/packet-socket.js';
import { inheritableFds } from '../../linux/process.js';
import { SharedMemory, sealedCopy } from '../../linux/shared-memory.js';
import { closeFd } from '../../linux/thread-exit.js';
import type { IpaFrame, IpaSetup } from '../module.js';
import type { ModuleFile } from '../module-file.js';
import type { Runner } from '../runner.js';
import { Assembler, type Call, isolatedFds, maxPacketSize, packetsOf } from './link.js';

const log = new Logger('ipa');
/** The largest sound answer, with a whole shading grid, is a tenth of this. */
const maxAnswerBytes = 1024 * 1024;
const maxLoggedBytes = 1024 * 1024;

function startProcess({ kind, code }: ModuleFile, socket: number, statistics: number): ChildProcess {
  const [codeFd, nothing] = [sealedCopy(code), openSync('/dev/null', 'r')];
  try {
    const stdio: StdioOptions = ['ignore', 'ignore', 'pipe'];
    // Node cannot close a descriptor for a child, but it can put another in its place.
    for (const fd of inheritableFds()) stdio[fd] = nothing;
    Object.assign(stdio, {
      [isolatedFds.code]: codeFd,
      [isolatedFds.socket]: socket,
      [isolatedFds.statistics]: statistics,
    });
    // Node's own handler of SIGSEGV would turn it into an abort, which misleads a module's author.
    const args = [
      '--max-old-space-size=128',
      '--disable-wasm-trap-handler',
      ...process.execArgv.filter((flag) => flag === '--jitless'),
      join(packageRoot, 'dist/ipa/isolation/main.js'),
      kind,
    ];
    // io_uring would let file and network operations past the sandbox, so libuv must not open one.
    const env = { UV_USE_IO_URING: '0', MALLOC_ARENA_MAX: process.env.MALLOC_ARENA_MAX };
    return spawn(process.execPath, args, {
      stdio: Array.from(stdio, (entry) => entry ?? 'ignore'),
      env,
      cwd: '/',
      detached: true,
    });
  } finally {
    closeFd(codeFd);
    closeSync(nothing);
  }
}

/** The proxy for a module in a sandboxed process. One call at a time. */
export class IsolatedRunner implements Runner {
  readonly #memory = SharedMemory.allocate(statisticsBytes);
  readonly #shared = statisticsIn(this.#memory.mapping.bytes(0, statisticsBytes).buffer);
  readonly #assembler = new Assembler(maxAnswerBytes);
  readonly #socket: PacketSocket;
  readonly #child: ChildProcess;
  #waiting: { resolve(result: unknown): void; reject(error: Error): void } | undefined;
  #failure: Error | undefined;

  constructor(file: ModuleFile) {
    const [ours, theirs] = packetSocketPair();
    this.#socket = new PacketSocket(ours, maxPacketSize, {
      onPacket: (bytes, fd) => this.#receive(bytes, fd),
      // How the process ended says more, and is about to be known.
      onClose: () => setTimeout(() => this.#fail('it closed its socket'), 200).unref(),
    });
    try {
      this.#child = startProcess(file, theirs, this.#memory.fd);
    } catch (error) {
      this.#socket.close();
      this.#memory.close();
      throw error;
    } finally {
      closeFd(theirs);
    }
    this.#child.on('error', (error) => this.#fail(`its process could not start: ${error.message}`));
    this.#child.on('exit', (status, signal) => {
      this.#socket.receive();
      this.#fail(signal ? `it crashed with ${signal}` : `it exited with status ${status}`);
    });
    let logged = 0;
    this.#child.stderr?.on('data', (text: Buffer) => {
      logged += text.length;
      if (logged < maxLoggedBytes) log.info(`${file.info.name}: ${text.toString().trimEnd()}`);
    });
  }

  configure(setup: IpaSetup): Promise<unknown> {
    return this.#call({ configure: setup });
  }

  process(frame: IpaFrame, statistics: Statistics): Promise<unknown> {
    // The last call has been answered, so the module has read what this replaces.
    if (!this.#failure) this.#shared.all.set(statistics.all);
    return this.#call({ process: frame });
  }

  close(): void {
    this.#fail('it was closed');
  }

  #call(call: Call): Promise<unknown> {
    if (this.#failure) return Promise.reject(this.#failure);
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject };
      for (const packet of packetsOf(call)) this.#socket.send(packet);
    });
  }

  #receive(packet: Buffer, fd: number | undefined): void {
    if (fd !== undefined) closeFd(fd);
    let answer: unknown;
    try {
      answer = this.#assembler.add(packet);
    } catch {
      answer = null;
    }
    if (answer === undefined) return;
    if (isRecord(answer) && typeof answer.error === 'string') this.#fail(answer.error.slice(0, 1000));
    else if (!isRecord(answer) || !this.#waiting) this.#fail('it sent something that is no answer');
    else {
      this.#waiting.resolve(answer.result);
      this.#waiting = undefined;
    }
  }

  #fail(reason: string): void {
    if (this.#failure) return;
    this.#failure = new Error(reason);
    this.#child.kill('SIGKILL');
    this.#child.stderr?.destroy();
    this.#socket.close();
    this.#memory.close();
    this.#waiting?.reject(this.#failure);
  }
}
