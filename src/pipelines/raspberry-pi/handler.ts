import type { PipelineHandler } from '../../camera/pipeline-handler.js';
import { discoverSensors } from '../media/graph-camera.js';
import { RawPipeline } from '../raw/pipeline.js';
import { PiCamera } from './pi-camera.js';

/** Sensors on a Raspberry Pi. */
export const raspberryPiHandler: PipelineHandler = {
  discover: (discovery) =>
    discoverSensors(discovery, (camera) => new RawPipeline(new PiCamera(camera)), ['unicam', 'rp1-cfe']),
};
