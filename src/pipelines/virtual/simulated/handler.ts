import type { PipelineHandler } from '../../../camera/pipeline-handler.js';
import { RawPipeline } from '../../raw/pipeline.js';
import { simulatedCamera } from './camera.js';

const sensorName = 'virtual:sensor';

export const simulatedHandler: PipelineHandler = {
  names: [sensorName],
  create: async (name) => (name === sensorName ? new RawPipeline(simulatedCamera(name)) : undefined),
};
