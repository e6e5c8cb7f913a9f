import test from 'ava';
import { buildPath, packageRoot } from '../../src/linux/package-paths.js';
import { scratch, succeed, words } from '../support/run.js';

test('every vector path equals the plain reference, on random jobs between guard pages', async (t) => {
  const { stdout } = await succeed(buildPath('test/drivers/isp-check'), ['1500']);
  t.log(stdout.trim());
  t.regex(stdout, /^(\w+ agrees\n)+$/);
});

const crossTargets = [
  ['aarch64-linux-gnu', 'qemu-aarch64', ''],
  ['arm-linux-gnueabihf', 'qemu-arm', '-march=armv7-a -mfpu=neon-vfpv4 -mfp16-format=ieee'],
];

for (const [triplet, emulator, flags] of crossTargets) {
  test(`NEON on ${triplet} equals the plain reference`, async (t) => {
    const program = scratch('isp-check');
    const sources =
      'test/drivers/isp-check.cc native/isp/isp.cc native/isp/isp-statistics.cc native/isp/thread-pool.cc';
    // Highway is all headers when there is one target, so the host's serve.
    const options = `-std=c++17 -O2 -Wall -Wextra -Werror -Wno-psabi -static -pthread -DHWY_COMPILE_ONLY_STATIC -Inative/isp -idirafter /usr/include`;
    await succeed(`${triplet}-g++`, words(`${options} ${flags} ${sources} -o ${program}`), { cwd: packageRoot });
    t.is((await succeed(emulator, [program, '300'])).stdout.toUpperCase(), 'NEON AGREES\n');
  });
}
