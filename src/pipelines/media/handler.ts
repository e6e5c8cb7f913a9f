import type { PipelineHandler } from '../../camera/pipeline-handler.js';
import { RawPipeline } from '../raw/pipeline.js';
import { discoverSensors } from './graph-camera.js';

/** Any sensor in a media graph that has no handler of its own. */
export const mediaHandler: PipelineHandler = {
  discover: (discovery) =>
    discoverSensors(
      discovery,
      ({ driver }) => driver !== 'unicam',
      (camera) => new RawPipeline(camera),
    ),
};
