// The entry point tscamera/ipa: for those who write, find, sign or verify algorithm modules.
export type { ShadingGrid } from '../isp/grid.js';
export type { Window } from '../isp/isp.js';
export { histogramBins, type Statistics, zoneColumns, zoneRows } from '../isp/statistics.js';
export type { Curve } from '../isp/tone.js';
export { ElfError, ElfFile } from './elf.js';
export { IpaManager, type IpaManagerOptions } from './manager.js';
export {
  type ExposureLimits,
  type IpaControls,
  type IpaFrame,
  type IpaMetadata,
  type IpaModule,
  type IpaModuleInfo,
  type IpaParameters,
  type IpaResult,
  type IpaSetup,
  moduleApiVersion,
} from './module.js';
export { type ModuleFile, readModuleFile } from './module-file.js';
export { signedBytes, signModule } from './signature.js';
export { readTuningFile } from './tuning/read.js';
export type { Tuning } from './tuning/tuning.js';
