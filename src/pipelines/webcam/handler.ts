import type { CameraPipeline, PipelineHandler } from '../../camera/pipeline-handler.js';
import { DeviceNode } from '../../v4l2/device-node.js';
import { deviceNodes, identify, mediaNodesOf, sysfsFolder } from '../../v4l2/enumeration.js';
import { MediaGraph } from '../../v4l2/media-graph.js';
import { capturesByItself } from '../../v4l2/node-feed.js';
import { VideoDevice } from '../../v4l2/video-device.js';
import { ConvertingPipeline } from '../converter/pipeline.js';
import { WebcamPipeline } from './pipeline.js';

function examine(node: DeviceNode): CameraPipeline[] {
  const device = new VideoDevice(node);
  if (device.kind !== 'capture' || device.needsGraph) return [];
  const folder = sysfsFolder(node.path);
  const mediaNodes = mediaNodesOf(folder, device.busInfo);
  if (!mediaNodes.every((path) => standsAlone(path, node.path))) return [];
  const identity = identify(device.busInfo || node.path, folder);
  return [new ConvertingPipeline(new WebcamPipeline(device, identity, mediaNodes))];
}

function standsAlone(mediaPath: string, path: string): boolean {
  try {
    return capturesByItself(MediaGraph.read(mediaPath), path);
  } catch {
    // A sandbox may let us have the video node alone, and a webcam needs no more.
    return true;
  }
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
