import { CameraError } from '../../camera/camera-error.js';
import { foldKey, isRecord, readDataFile } from '../../files/data-file.js';
import { Logger } from '../../files/log.js';
import { listed, messageOf, quoted, sentence } from '../../files/text.js';
import { raspberryPiReaders } from './raspberry-pi.js';
import { softwareIspReaders } from './software-isp.js';
import type { Tuning } from './tuning.js';

const log = new Logger('tuning');
/** The largest of Raspberry Pi's are about 150 KiB. */
const maxTuningBytes = 2 * 1024 * 1024;
const readers = new Map(
  Object.entries({ ...raspberryPiReaders, ...softwareIspReaders }).map(([name, reader]) => [foldKey(name), reader]),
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

/** Reads one of libcamera's tuning files: Raspberry Pi's JSON, or the software ISP's YAML. */
export async function readTuningFile(path: string): Promise<Tuning> {
  try {
    const tuning: Tuning = {};
    const ignored: string[] = [];
    for (const [name, block] of blocksOf(await readDataFile(path, maxTuningBytes))) {
      const reader = readers.get(foldKey(name));
      if (reader) Object.assign(tuning, reader(block ?? {}, name));
      else ignored.push(quoted(name));
    }
    log.info(`Using ${quoted(path)}${ignored.length > 0 ? `; ignored in it: ${listed(ignored.slice(0, 50))}` : ''}`);
    return tuning;
  } catch (error) {
    throw new CameraError(
      'invalid-file',
      sentence(`The tuning file ${quoted(path)} cannot be used: ${messageOf(error)}`),
      error,
    );
  }
}
