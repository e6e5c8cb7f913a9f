// Loaded when a raw camera is first configured: signatures and schemas are too slow to load for a webcam.
import { CameraError } from '../../camera/camera-error.js';
import { messageOf, quoted } from '../../files/text.js';
import { Algorithms } from '../../ipa/algorithms.js';
import { IpaManager } from '../../ipa/manager.js';
import type { IpaParameters } from '../../ipa/module.js';
import { findTuningFile, untunedAdvice } from '../../ipa/tuning/find.js';
import type { Tuning } from '../../ipa/tuning/tuning.js';
import type { RawCamera } from './devices.js';

/** The name and the versions that this pipeline asks for in a module. */
const wanted = ['raw', 1, 1] as const;

export function startAlgorithms(defaults: IpaParameters, warn: (message: string) => void): Algorithms {
  const manager = new IpaManager({ warn });
  const module = manager.find(...wanted);
  if (!module)
    throw new CameraError(
      'invalid-file',
      'No algorithm module was found, not even the built-in one. Run "tscamera build".',
    );
  return new Algorithms(manager, module, defaults, warn);
}

/** A file that the user named must be usable. One that we came across is only warned about. */
export async function loadTuning(
  camera: RawCamera,
  { model, isMono, isReal }: { readonly model: string; readonly isMono: boolean; readonly isReal: boolean },
  warn: (message: string) => void,
): Promise<Tuning> {
  const named = process.env.TSCAMERA_TUNING_FILE;
  const builtIn = named ? undefined : camera.ownTuning;
  const path = builtIn ? undefined : named || findTuningFile(model, isMono, camera.tuningFolder);
  if (!path && !builtIn && isReal) warn(untunedAdvice(`The sensor ${quoted(model)}`));
  if (!path) return builtIn ?? {};
  try {
    return await (await import('../../ipa/tuning/read.js')).readTuningFile(path);
  } catch (error) {
    if (named) throw error;
    warn(`${messageOf(error)} The camera runs untuned.`);
    return {};
  }
}
