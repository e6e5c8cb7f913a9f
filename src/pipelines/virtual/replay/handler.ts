import { statSync } from 'node:fs';
import type { CameraPipeline, PipelineHandler } from '../../../camera/pipeline-handler.js';

function isCameraFile(name: string): boolean {
  try {
    return /\.(ya?ml|dng)$/i.test(name) || statSync(name).isFile();
  } catch {
    return false;
  }
}

export const replayHandler: PipelineHandler = {
  async create(name): Promise<CameraPipeline | undefined> {
    if (!isCameraFile(name)) return undefined;
    // On demand, since it brings the YAML and schema libraries.
    const { replayCamera } = await import('./camera.js');
    return replayCamera(name);
  },
};
