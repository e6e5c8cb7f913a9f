import type { PipelineHandler } from '../../camera/pipeline-handler.js';
import { RawPipeline } from '../raw/pipeline.js';
import { discoverSensors } from './graph-camera.js';

/** Any sensor in a media graph. It comes after the handlers that know a particular receiver. */
export const mediaHandler: PipelineHandler = {
  discover: (discovery) => discoverSensors(discovery, (camera) => new RawPipeline(camera)),
};
