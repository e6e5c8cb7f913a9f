import { printable } from '../../files/text.js';
import { type Camera, CameraManager } from '../../index.js';
import { defineCommand } from '../command.js';

function summary({ id, nodes, properties }: Camera): {
  id: string;
  model: string;
  nodes: readonly string[];
  location?: string;
} {
  return { id, model: properties.Model, nodes, location: properties.Location };
}

function line({ id, nodes, properties }: Camera): string {
  return printable(`${id}  ${properties.Model} (${[properties.Location, ...nodes].filter(Boolean).join(', ')})`);
}

export const command = defineCommand({
  options: {
    json: { help: 'Print JSON; with --watch, one object to a line' },
    watch: { short: 'w', help: 'Keep running, and report plugs and unplugs' },
  },
  async run({ json, watch }) {
    const manager = new CameraManager();
    if (watch) {
      const report = (event: string) => (camera: Camera) =>
        console.log(json ? JSON.stringify({ event, ...summary(camera) }) : `${event.padEnd(8)}${line(camera)}`);
      manager.on('cameraAdded', report('added')).on('cameraRemoved', report('removed')).watch();
      process.stdout.on('error', () => process.exit());
    }
    const cameras = manager.list();
    for (const problem of manager.problems) console.error(`tscamera: ${printable(problem.message)}`);
    if (watch) return 0;
    if (json) console.log(JSON.stringify(cameras.map(summary), null, 2));
    else {
      console.log(cameras.length > 0 ? cameras.map(line).join('\n') : 'No camera was found.');
      console.log(`Virtual cameras, used only when named: ${manager.virtualNames.join(', ')}`);
    }
    return 0;
  },
});
