// Estimates, with no board: QEMU tells which blocks of code run and how often, and llvm-mca what each would take.
import { createReadStream, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { packageRoot } from '../../src/linux/package-paths.js';
import { scratch, succeed, words } from '../support/run.js';
import { fullHd, judge, show } from './measure.js';

const pixels = 1920 * 64;
const [program, log, blocksFile] = [scratch('isp-frames'), scratch('trace'), scratch('blocks.s')];
const sources = 'test/drivers/isp-frames.cc native/isp/isp.cc native/isp/isp-statistics.cc';
const options = '-std=c++17 -O3 -static -DHWY_COMPILE_ONLY_STATIC -Inative/isp -idirafter /usr/include';
await succeed('aarch64-linux-gnu-g++', words(`${options} ${sources} -o ${program}`), { cwd: packageRoot });
await succeed('sh', ['-c', `llvm-objdump -d --no-show-raw-insn ${program} >${program}.s`]);
const code = new Map();
for await (const line of createInterface(createReadStream(`${program}.s`))) {
  const [, address, text] = /^ *([0-9a-f]+):\s+([^</]*)/.exec(line) ?? [];
  if (address) code.set(Number.parseInt(address, 16), text.trim());
}

/** By address: each block's instructions, and how often it ran. */
await succeed('qemu-aarch64', words(`-cpu cortex-a72 -d in_asm,exec,nochain -D ${log} ${program} 1`));
const blocks = new Map();
let translating = { instructions: [], runs: 0 };
for await (const line of createInterface(createReadStream(log))) {
  const [, listed] = /^0x([0-9a-f]+):/.exec(line) ?? [];
  const [, run, symbol] = /^Trace .*?\/([0-9a-f]+)\/.*\] (.*)/.exec(line) ?? [];
  if (line.startsWith('IN:')) translating = { instructions: [], runs: 0 };
  if (listed && translating.instructions.push(code.get(Number.parseInt(listed, 16))) === 1)
    blocks.set(Number.parseInt(listed, 16), translating);
  // Statistics cost the same at any size, so in so few rows they would count far too much.
  if (run && /tscamera|mem(cpy|set)/.test(symbol) && !symbol.includes('GatherStatistics'))
    blocks.get(Number.parseInt(run, 16)).runs++;
}
const used = [...blocks.values()].filter(({ runs }) => runs > 0);
const total = (cost) => used.reduce((sum, block, index) => sum + block.runs * cost(block, index), 0) / pixels;

const isBranch = (text) => /^(b|bl|blr|br|ret|b\.\w+|[ct]bn?z|adrp?|dc|mrs)(\s|$)/.test(text);
writeFileSync(
  blocksFile,
  used
    .map(
      ({ instructions }) =>
        `# LLVM-MCA-BEGIN\n${instructions.map((text) => (isBranch(text) ? 'add x30, x30, #0' : text)).join('\n')}\n# LLVM-MCA-END\n`,
    )
    .join(''),
);
console.log('NEON, default quality with shading and sharpening, to NV12. Estimates: no memory stall is counted');
show(
  'Instructions for each pixel',
  total(({ instructions }) => instructions.length),
  '',
);
for (const [core, board, hertz] of [
  ['cortex-a72', "a Pi 4's", 1.8e9],
  ['cortex-a76', "a Pi 5's", 2.4e9],
]) {
  const { stdout } = await succeed(
    'llvm-mca',
    words(`-mtriple=aarch64 -mcpu=${core} -iterations=50 -all-views=false -summary-view ${blocksFile}`),
  );
  const cycles = [...stdout.matchAll(/^Total Cycles: +(\d+)/gm)].map(([, count]) => count / 50);
  const perPixel = total((_, index) => cycles[index]);
  show(`Cycles for each pixel on ${core}`, perPixel, '');
  judge(`1080p30 takes, of ${board} cores`, (perPixel * fullHd.area * 30) / hertz, 'at most', 2, '');
}
