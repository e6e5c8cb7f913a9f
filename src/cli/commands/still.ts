import { appendFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { plainMetadata } from '../../controls/plain-values.js';
import { FileNames } from '../../files/file-names.js';
import { checkOutput, explainOutput, kindOf, standardOutput, writeOutput } from '../../files/output-file.js';
import { printable } from '../../files/text.js';
import { pictureWish, rawWish } from '../../hub/plan.js';
import { type StillKind, stillKinds } from '../../hub/still.js';
import type { Still } from '../../index.js';
import { usualQuality } from '../../pictures/picture.js';
import {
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
  textOption,
} from '../camera-options.js';
import { defineCommand, UsageError } from '../command.js';
import { watchInterrupts } from '../interrupts.js';
import { readSettings } from '../read-controls.js';
import { adviceOn } from '../rpicam-options.js';

const asDng = (path: string): string => `${path.slice(0, path.length - extname(path).length)}.dng`;

/** False if nobody reads it any more. */
function print(bytes: Buffer | string): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(bytes, (error) => resolve(!error)));
}

/** One line of JSON for each picture. */
async function saveMetadata(path: string, { metadata }: Still, isFirst: boolean, force?: boolean): Promise<void> {
  const line = `${JSON.stringify(plainMetadata(metadata))}\n`;
  if (path === standardOutput) await print(line);
  else if (isFirst) await writeOutput(path, line, force);
  else await appendFile(path, line).catch((error: unknown) => Promise.reject(explainOutput(path, error)));
}

function checkFiles(file: string, kind: StillKind, { raw, metadata }: { raw?: boolean; metadata?: string }): void {
  if (raw && (file === standardOutput || kind === 'dng' || file === asDng(file)))
    throw new UsageError('--raw writes a DNG beside a JPEG or a PNG file, so it needs the name of one.');
  if (metadata === file) throw new UsageError('The picture and --metadata cannot go to the same place.');
}

export const command = defineCommand({
  operand: '[FILE]',
  options: {
    ...outputOption,
    ...captureOptions,
    ...textOption,
    encoding: { short: 'e', value: 'KIND', help: "jpeg, png or dng; else by the file's ending" },
    quality: { short: 'q', value: '1-100', help: `The quality of a JPEG; else ${usualQuality}` },
    raw: { short: 'r', help: 'Also save the same frame as a DNG, beside the picture' },
    metadata: { value: 'FILE', help: "Write each picture's metadata as a line of JSON; - is standard output" },
    timelapse: { value: 'SECONDS', help: 'Take numbered pictures this far apart, with the camera kept open' },
    count: { value: 'N', help: 'How many of them; else until Ctrl-C' },
    ...forceOption,
  },
  adviceOn,
  async run(options, operand) {
    const [file, { raw, metadata, force }] = [readOutput(options, operand), options];
    const kind =
      readEncoding(options.encoding, stillKinds) ?? (file === standardOutput ? 'jpeg' : kindOf(file, stillKinds));
    const [wish, settings] = [readWish(options), readSettings(options.set)];
    const quality = options.quality === undefined ? undefined : readNumber('quality', options.quality, 1, 100);
    const interval = readSeconds('timelapse', options.timelapse);
    if (options.count !== undefined && !interval) throw new UsageError('--count needs --timelapse.');
    const most = interval ? Number.POSITIVE_INFINITY : 1;
    const count = options.count === undefined ? most : readNumber('count', options.count, 1, 1e9);
    checkFiles(file, kind, options);
    if (kind === 'dng' && (wish.roi || options.text !== undefined))
      throw new UsageError("A DNG holds the sensor's whole frame, so it takes no --roi or --text.");
    const namesFor = (path: string): FileNames => new FileNames(path, interval !== undefined, force);
    const names = file === standardOutput ? undefined : namesFor(file);
    const rawNames = raw ? namesFor(asDng(file)) : undefined;
    // One picture's folder is not made, since a missing one is more likely a slip.
    if (names && !names.isPattern) checkOutput(file, force);
    for (const each of [names, rawNames]) each?.check();
    if (metadata !== undefined && metadata !== standardOutput) checkOutput(metadata, force);

    const camera = await findCamera(options);
    const tell = metadata === standardOutput ? console.error : console.log;
    let taken = 0;
    /** False once no more are wanted. */
    const save = async (still: Still): Promise<boolean> => {
      const [path, bytes] = [await names?.next(new Date(), rawNames), await still.fileBytes(kind, quality)];
      if (path) await writeOutput(path, bytes, force);
      else if (!(await print(bytes))) return false;
      if (path) await still.raw?.save(asDng(path), { force });
      if (metadata !== undefined) await saveMetadata(metadata, still, taken === 0, force);
      const saved = path && (still.raw ? `${path} and ${asDng(path)}` : path);
      if (saved) tell(printable(`Saved ${saved}: ${still.size} from ${camera.id}`));
      return ++taken < count;
    };
    const picture = (kind === 'dng' ? rawWish : pictureWish)(camera, wish);
    await openWith(camera, { ...wish, ...picture, text: options.text }, settings, async (opened) => {
      if (!interval) return void (await save(await opened.still({ raw })));
      watchInterrupts().addEventListener('abort', () => void opened.close());
      for await (const still of opened.stills({ interval, raw, reconnect: true })) if (!(await save(still))) break;
    });
    return 0;
  },
});
