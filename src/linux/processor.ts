import { cFunction } from './libc.js';

const getauxval = cFunction<number | bigint>('unsigned long getauxval(unsigned long type)');
/** AT_HWCAP, and two of its bits on 32-bit ARM. */
const [capabilitiesEntry, neon, vfpv4] = [16, 1 << 12, 1 << 16];

/** Throws where native/ would die of an illegal instruction: on 32-bit ARM it is compiled for NEON with VFPv4. */
export function checkProcessor(architecture: string = process.arch, capabilities?: number): void {
  if (architecture !== 'arm' || (~(capabilities ?? Number(getauxval(capabilitiesEntry))) & (neon | vfpv4)) === 0)
    return;
  throw new Error(
    "This processor lacks NEON or VFPv4, which the ISP and the converter need. A webcam's native modes still work, with convert=false",
  );
}
