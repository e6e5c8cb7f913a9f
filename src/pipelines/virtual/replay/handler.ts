import { statSync } from 'node:fs';
import type { PipelineHandler } from '../../../camera/pipeline-handler.js';
import { RawPipeline } from '../../raw/pipeline.js';

function isCameraFile(name: string): boolean {
  try {
    return /\.ya?ml$/i.test(name) || statSync(name).isFile();
  } catch {
    return false;
  }
}

export const replayHandler: PipelineHandler = {
  async create(name): Promise<RawPipeline | undefined> {
    if (!isCameraFile(name)) return undefined;
    // On demand, since it brings the YAML and schema libraries.
    const { replayCamera } = await import('./camera.js');
    return new RawPipeline(await replayCamera(name));
  },
};
