// The camera's own thread.
import { parentPort, workerData } from 'node:worker_threads';
import type { Camera } from '../../camera/camera.js';
import { CameraManager } from '../../pipelines/camera-manager.js';
import { serve } from './service.js';

const { id, node, isJitless } = workerData as { id: string; node?: string; isJitless: boolean };
// The processes of isolated algorithm modules follow the program in this.
if (isJitless) process.execArgv.push('--jitless');

/** By its node if it is still there, since a search by id wakes every camera. */
async function findCamera(): Promise<Camera> {
  const manager = new CameraManager();
  const atNode = node === undefined ? undefined : await manager.get(node).catch(() => undefined);
  const camera = atNode?.id === id ? atNode : await manager.get(id);
  // Loaded while the program is still opening the camera.
  if (camera.properties.PixelArraySize) void import('../../pipelines/raw/algorithm-setup.js');
  return camera;
}

if (parentPort) serve(parentPort, findCamera, true);
