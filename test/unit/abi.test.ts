import { execFileSync } from 'node:child_process';
import test from 'ava';
import { parseProbe, probeSource } from '../../src/build/abi-probe.js';
import { bcm2835Table } from '../../src/isp/bcm2835/abi-table.js';
import { packageRoot } from '../../src/linux/package-paths.js';
import { v4l2Table } from '../../src/v4l2/v4l2-table.js';
import { words } from '../support/run.js';

function probe(command, table) {
  const [compiler, ...options] = words(`${command} -I${packageRoot}native -O1 -S -x c -o - -`);
  return parseProbe(execFileSync(compiler, options, { input: probeSource(table), encoding: 'utf8' }));
}

const wide = { buffer: 88, seconds: [24, 8], planes: [64, 8], format: 208, pix: 8, queue: 0xc058560f, set: 0xc0d05605 };
const narrow = {
  buffer: 68,
  seconds: [20, 4],
  planes: [52, 4],
  format: 204,
  pix: 4,
  queue: 0xc044560f,
  set: 0xc0cc5605,
};
const narrowWithLongTime = { ...narrow, buffer: 80, seconds: [24, 8], planes: [64, 4], queue: 0xc050560f };

for (const [target, compiler, expected] of [
  ['arm64', 'aarch64-linux-gnu-gcc', wide],
  // Debian 13's compiler has 64-bit time unless told otherwise.
  ['armhf', 'arm-linux-gnueabihf-gcc -U_TIME_BITS', narrow],
  ['armhf with 64-bit time', 'arm-linux-gnueabihf-gcc -D_TIME_BITS=64 -D_FILE_OFFSET_BITS=64', narrowWithLongTime],
]) {
  test(`V4L2's layouts and ioctl numbers are right on ${target}`, (t) => {
    const { structs, constants } = probe(compiler, v4l2Table);
    const { size, fields } = structs.v4l2_buffer;
    const found = {
      buffer: size,
      seconds: fields['timestamp.tv_sec'].slice(0, 2),
      planes: fields['m.planes'].slice(0, 2),
      format: structs.v4l2_format.size,
      pix: structs.v4l2_format.fields['fmt.pix'][0],
      queue: constants.VIDIOC_QBUF,
      set: constants.VIDIOC_S_FMT,
    };
    t.deepEqual(found, expected);
    // An int, or a video standard's 64 bits.
    const sizes = [4, 8, ...Object.values(structs).map((struct) => struct.size)];
    for (const [name, number] of Object.entries(constants).filter(([key]) => /^(VIDIOC|MEDIA_IOC)_/.test(key))) {
      t.true(sizes.includes((number >>> 16) & 0x3fff), `${name} takes a struct that the table has`);
    }
  });

  test(`the hardware ISP's structs have the driver's sizes on ${target}`, (t) => {
    const sizes = Object.values(probe(compiler, bcm2835Table).structs).map(({ size }) => size);
    t.deepEqual(sizes, [88, 36, 12, 136, 28, 24, 8, 8, 32, 48, 10824]);
  });
}
