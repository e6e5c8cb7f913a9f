import type { CameraPipeline, PipelineHandler } from '../../camera/pipeline-handler.js';
import { DeviceNode } from '../../v4l2/device-node.js';
import { deviceNodes, identify, mediaNodesOf, sysfsFolder } from '../../v4l2/enumeration.js';
import { VideoDevice } from '../../v4l2/video-device.js';
import { WebcamPipeline } from './pipeline.js';

/** Drivers whose capture nodes look like webcams, but only give back what they were fed. */
const processors = ['bcm2835-isp'];

function examine(node: DeviceNode): CameraPipeline[] {
  const device = new VideoDevice(node);
  if (device.kind !== 'capture' || device.needsGraph || processors.includes(device.driver)) return [];
  const folder = sysfsFolder(node.path);
  return [
    new WebcamPipeline(device, identify(device.busInfo || node.path, folder), mediaNodesOf(folder, device.busInfo)),
  ];
}

/** Webcams, capture cards, loopback devices: any video node that captures by itself. */
export const webcamHandler: PipelineHandler = {
  discover: ({ wants, skip }) =>
    deviceNodes('video')
      .filter(wants)
      .flatMap((path) => {
        try {
          return DeviceNode.using(path, examine);
        } catch (error) {
          skip(path, error);
          return [];
        }
      }),
};
