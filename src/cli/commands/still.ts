import { printable } from '../../files/text.js';
import type { Camera, Still } from '../../index.js';
import { checkOutput, kindOf, NumberedFiles, standardOutput, writeOutput } from '../../outputs/output-file.js';
import { encodeStill, stillKinds, stillWish, usualQuality } from '../../outputs/still-file.js';
import {
  adviceOn,
  captureOptions,
  findCamera,
  forceOption,
  openWith,
  outputOption,
  readEncoding,
  readNumber,
  readOutput,
  readSeconds,
  readWish,
} from '../camera-options.js';
import { defineCommand, UsageError } from '../command.js';
import { watchInterrupts } from '../interrupts.js';
import { readSettings } from '../read-controls.js';

export const command = defineCommand({
  operand: '[FILE]',
  options: {
    ...outputOption,
    ...captureOptions,
    encoding: { short: 'e', value: 'KIND', help: "jpeg, png or dng; else by the file's ending" },
    quality: { short: 'q', value: '1-100', help: `The quality of a JPEG; else ${usualQuality}` },
    timelapse: { value: 'SECONDS', help: 'Take numbered pictures this far apart, with the camera kept open' },
    count: { value: 'N', help: 'How many of them; else until Ctrl-C' },
    ...forceOption,
  },
  adviceOn,
  async run(options, operand) {
    const file = readOutput(options, operand);
    const kind =
      readEncoding(options.encoding, stillKinds) ?? (file === standardOutput ? 'jpeg' : kindOf(file, stillKinds));
    const [wish, settings] = [readWish(options), readSettings(options.set)];
    const quality = options.quality === undefined ? undefined : readNumber('quality', options.quality, 1, 100);
    const interval = readSeconds('timelapse', options.timelapse);
    if (options.count !== undefined && !interval) throw new UsageError('--count needs --timelapse.');
    const count = options.count === undefined ? Number.POSITIVE_INFINITY : readNumber('count', options.count, 1, 1e9);
    const series = interval && file !== standardOutput ? new NumberedFiles(file) : undefined;
    if (series) series.check(count, options.force);
    else if (file !== standardOutput) checkOutput(file, options.force);

    /** False if nobody reads standard output any more. */
    const save = async (camera: Camera, still: Still, path: string): Promise<boolean> => {
      const bytes = await encodeStill(camera, still, kind, { quality, orientation: wish.orientation });
      if (path === standardOutput)
        return new Promise((resolve) => process.stdout.write(bytes, (error) => resolve(!error)));
      writeOutput(path, bytes, options.force);
      console.log(`Saved ${printable(path)}: ${still.size} from ${printable(camera.id)}`);
      return true;
    };
    const camera = await findCamera(options);
    await openWith(camera, stillWish(camera, kind, wish), settings, async (opened) => {
      if (!interval) return void (await save(camera, await opened.still(), file));
      watchInterrupts().signal.addEventListener('abort', () => void opened.close());
      let taken = 0;
      for await (const still of opened.stills({ interval, reconnect: true })) {
        if (!(await save(opened.camera, still, series?.at(taken) ?? file)) || ++taken >= count) break;
      }
    });
    return 0;
  },
});
