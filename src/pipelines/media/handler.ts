import type { PipelineHandler } from '../../camera/pipeline-handler.js';
import { RawPipeline } from '../raw/pipeline.js';
import { discoverSensors } from './graph-camera.js';

/** Any sensor in any media graph. */
export const mediaHandler: PipelineHandler = {
  discover: (discovery) =>
    discoverSensors(
      discovery,
      () => true,
      (camera) => new RawPipeline(camera),
    ),
};
