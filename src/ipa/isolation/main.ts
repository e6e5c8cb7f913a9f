// The process in which an untrusted module runs. Its argument is the kind of module.
import { readFileSync, readSync, writeSync } from 'node:fs';
import koffi from 'koffi';
import { messageOf } from '../../files/text.js';
import { statisticsBytes, statisticsIn } from '../../isp/statistics.js';
import { Mapping } from '../../linux/mapping.js';
import { nativeFunction } from '../../linux/native-library.js';
import { dieWithParent, leaveSignalsToParent } from '../../linux/process.js';
import type { IpaModule } from '../module.js';
import { NativeModule } from '../native-module.js';
import { instantiateJavaScript } from '../runner.js';
import { type Answer, Assembler, type Call, isolatedFds, maxPacketSize, packetsOf } from './link.js';

const restrict = nativeFunction<number>('int ts_sandbox_restrict(int loading)');

function enterSandbox(stage: 'loading' | 'running'): void {
  const errno = restrict(Number(stage === 'loading'));
  if (errno !== 0) throw new Error(`this kernel cannot sandbox it (seccomp failed with errno ${errno})`);
}

async function load(): Promise<IpaModule> {
  if (process.argv[2] !== 'native') {
    const code = readFileSync(isolatedFds.code);
    enterSandbox('running');
    return instantiateJavaScript(code);
  }
  enterSandbox('loading');
  // The path is never looked up: the sandbox answers every open with the code's descriptor.
  const library = koffi.load('/module.so');
  enterSandbox('running');
  return new NativeModule(library);
}

function answer(message: Answer): void {
  for (const packet of packetsOf(message)) writeSync(isolatedFds.socket, packet);
}

/** Blocks in read, which costs less for each frame than an event loop. */
function serve(module: IpaModule): void {
  const inbox = Buffer.allocUnsafeSlow(maxPacketSize);
  const assembler = new Assembler(Number.POSITIVE_INFINITY);
  for (;;) {
    const length = readSync(isolatedFds.socket, inbox);
    if (length === 0) return;
    const call = assembler.add(inbox.subarray(0, length)) as Call | undefined;
    if (call)
      answer({
        result: 'process' in call ? module.process(call.process, statistics) : module.configure(call.configure),
      });
  }
}

dieWithParent();
leaveSignalsToParent();
const statistics = statisticsIn(new Mapping(isolatedFds.statistics, statisticsBytes).bytes(0, statisticsBytes).buffer);
// Made now, so that a module's console.error needs nothing that the sandbox forbids.
process.stderr.write('');
// Node's clean-up trips over the sandbox, and would hide the status behind a crash.
process.on('exit', (status) => answer({ error: `it exited with status ${status}` }));
try {
  serve(await load());
} catch (error) {
  answer({ error: messageOf(error).slice(0, 1000) });
}
