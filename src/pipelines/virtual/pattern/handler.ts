import type { PipelineHandler } from '../../../camera/pipeline-handler.js';
import { PatternPipeline, patternName } from './pipeline.js';

export const patternHandler: PipelineHandler = {
  names: [patternName],
  create: async (name) => (name === patternName ? new PatternPipeline() : undefined),
};
