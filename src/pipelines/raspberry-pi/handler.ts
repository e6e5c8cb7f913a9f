import type { PipelineHandler } from '../../camera/pipeline-handler.js';
import { discoverSensors } from '../media/graph-camera.js';
import { RawPipeline } from '../raw/pipeline.js';
import { UnicamCamera } from './unicam-camera.js';

/** Sensors on Raspberry Pi 4 and earlier. */
export const raspberryPiHandler: PipelineHandler = {
  discover: (discovery) => discoverSensors(discovery, (camera) => new RawPipeline(new UnicamCamera(camera)), 'unicam'),
};
