import { CameraError } from '../../camera/camera-error.js';
import { readDataFile } from '../../files/data-file.js';
import { Logger } from '../../files/log.js';
import { foldKey, isRecord } from '../../files/records.js';
import { listed, messageOf, quoted, sentence } from '../../files/text.js';
import { hardwareIspReaders } from './hardware-isp.js';
import { raspberryPiReaders } from './raspberry-pi.js';
import { absentAlgorithms } from './raspberry-pi-absent.js';
import { raspberryPiPictureReaders } from './raspberry-pi-picture.js';
import { softwareIspReaders } from './software-isp.js';
import type { Tuning } from './tuning.js';

const log = new Logger('tuning');
/** The largest of Raspberry Pi's are about 150 KiB. */
const maxTuningBytes = 2 * 1024 * 1024;
const readers = new Map(
  Object.entries({
    ...raspberryPiReaders,
    ...raspberryPiPictureReaders,
    ...softwareIspReaders,
    ...hardwareIspReaders,
  }).map(([name, reader]) => [foldKey(name), reader]),
);

/** Version 1 of Raspberry Pi's format is a table of blocks. The other formats have a list of them. */
function blocksOf(file: unknown): [string, unknown][] {
  if (!isRecord(file)) throw new Error('it is not a table of algorithms');
  const entries = Object.entries(file);
  const list = entries.find(([key]) => foldKey(key) === 'algorithms');
  if (!list) {
    if (entries.some(([key]) => /^rpi\./i.test(key))) return entries;
    throw new Error('it has neither a list of "algorithms" nor blocks named "rpi.*"');
  }
  const blocks = list[1] ?? [];
  if (!Array.isArray(blocks)) throw new Error('algorithms must be a list');
  return blocks.flatMap((block): [string, unknown][] =>
    isRecord(block) ? Object.entries(block) : [[String(block), null]],
  );
}

/** Reads one of libcamera's tuning files: Raspberry Pi's JSON, or the YAML of the software ISP, rkisp1 or mali-c55. */
export async function readTuningFile(path: string): Promise<Tuning> {
  const { tuning, remark } = await inspectTuningFile(path);
  log.info(`Using ${quoted(path)}${remark}`);
  return tuning;
}

/** The remark lists the blocks that have no effect, if there are any, and goes after the file's name. */
export async function inspectTuningFile(path: string): Promise<{ tuning: Tuning; remark: string }> {
  try {
    const file = await readDataFile(path, maxTuningBytes);
    const blocks = blocksOf(file);
    const tuning = absentAlgorithms(
      Object.keys(file as object),
      blocks.map(([name]) => name),
    );
    const ignored: string[] = [];
    for (const [name, block] of blocks) {
      const found = readers.get(foldKey(name))?.(block ?? {}, name);
      if (found) Object.assign(tuning, found);
      else ignored.push(quoted(name));
    }
    return { tuning, remark: ignored.length > 0 ? `; ignored in it: ${listed(ignored.slice(0, 50))}` : '' };
  } catch (error) {
    throw new CameraError(
      'invalid-file',
      sentence(`The tuning file ${quoted(path)} cannot be used: ${messageOf(error)}`),
      error,
    );
  }
}
