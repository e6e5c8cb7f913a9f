import { Logger } from '../files/log.js';
import { messageOf, printable } from '../files/text.js';
import type { Camera, CameraManager } from '../index.js';
import { offerCaps } from './caps/writer.js';
import type { Shell, ShellMessage } from './protocol.js';

const log = new Logger('provider');
/** v4l2src's provider, whose devices the shell joins with ours, hears of a new one a moment before or after we do. */
const settlingMilliseconds = 300;

/** Serves `tscameraprovider`: lists the cameras that are there, and with `watch` again whenever they change. */
export class DeviceMonitor {
  readonly #shell: Shell;
  readonly #devices = new Map<string, ShellMessage>();
  #timer: NodeJS.Timeout | undefined;

  constructor(shell: Shell, manager: CameraManager, watch: boolean) {
    this.#shell = shell;
    manager.on('cameraAdded', (camera) => this.#add(camera));
    manager.on('cameraRemoved', ({ id }) => {
      // At once, since one that comes straight back is a new device.
      if (this.#devices.delete(id)) this.#list();
    });
    if (watch) manager.watch();
    manager.list();
    this.#list();
  }

  listSoon(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#list(), settlingMilliseconds);
  }

  #add(camera: Camera): void {
    try {
      const caps = offerCaps(camera.modes(), ['system']);
      const model = printable(camera.properties.Model);
      this.#devices.set(camera.id, { type: 'device', id: camera.id, model, path: camera.nodes[0] ?? '', caps });
      this.listSoon();
    } catch (error) {
      log.warning(messageOf(error));
    }
  }

  #list(): void {
    for (const device of this.#devices.values()) this.#shell.send(device);
    this.#shell.send({ type: 'listed' });
  }
}
