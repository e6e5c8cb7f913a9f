import test from 'ava';
import { checkProcessor } from '../../src/linux/processor.js';

test('a 32-bit ARM without NEON or VFPv4 is refused in words', (t) => {
  // AT_HWCAP of an ARM1176 (Pi Zero), a Cortex-A9 and a Cortex-A7 (Pi 2).
  for (const capabilities of [0x81d6, 0x8b0d6])
    t.throws(() => checkProcessor('arm', capabilities), { message: /NEON/ });
  t.notThrows(() => checkProcessor('arm', 0x3fb0d6));
  t.notThrows(() => checkProcessor('arm64', 0));
});
