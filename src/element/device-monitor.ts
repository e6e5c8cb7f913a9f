import { Logger } from '../files/log.js';
import { messageOf, printable } from '../files/text.js';
import type { Camera, CameraManager } from '../index.js';
import { offerCaps } from './caps/writer.js';
import type { Shell } from './protocol.js';

const log = new Logger('provider');

/** Serves `tscameraprovider`: reports the cameras that are there, and with `watch` those that come and go. */
export function reportDevices(shell: Shell, manager: CameraManager, watch: boolean): void {
  const report = (camera: Camera, present: boolean): void => {
    try {
      const caps = present ? offerCaps(camera.modes(), ['system']) : '';
      const model = printable(camera.properties.Model);
      shell.send({ type: 'device', present, id: camera.id, model, path: camera.nodes[0] ?? '', caps });
    } catch (error) {
      log.warning(messageOf(error));
    }
  };
  manager.on('cameraRemoved', (camera) => report(camera, false));
  manager.on('cameraAdded', (camera) => report(camera, true));
  if (watch) manager.watch();
  manager.list();
  shell.send({ type: 'listed' });
}
