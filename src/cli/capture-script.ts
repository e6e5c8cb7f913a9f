import { readDataFile } from '../files/data-file.js';
import { foldKey, isRecord } from '../files/records.js';
import { messageOf, quoted, sentence, suggestion } from '../files/text.js';
import type { ControlChanges } from '../index.js';
import { readControl } from './read-controls.js';

const maxScriptBytes = 1024 * 1024;

/** Controls by frame number. */
export interface CaptureScript {
  readonly frames: ReadonlyMap<number, ControlChanges>;
  /** The script starts over after this many frames. */
  readonly loop?: number;
}

/** A table may also be written as a list of tables, as the scripts of libcamera's `cam` are. */
function entriesOf(value: unknown, where: string): [string, unknown][] {
  const tables = [value ?? []].flat();
  if (!tables.every(isRecord)) throw new Error(`${where} must be lines of "name: value"`);
  return tables.flatMap((table) => Object.entries(table));
}

function wholeNumber(value: unknown, min: number, where: string): number {
  if (!/^\d{1,9}$/.test(String(value).trim()) || Number(value) < min)
    throw new Error(`${where} must be a whole number from ${min}, not ${quoted(String(value))}`);
  return Number(value);
}

function readFrames(value: unknown): Map<number, ControlChanges> {
  const frames = new Map<number, ControlChanges>();
  for (const [key, settings] of entriesOf(value, 'frames')) {
    const frame = wholeNumber(key, 0, 'a frame');
    const controls = frames.get(frame) ?? {};
    for (const [name, typed] of entriesOf(settings, `frame ${frame}`)) {
      try {
        Object.assign(controls, readControl(name, typed));
      } catch (error) {
        throw new Error(`at frame ${frame}: ${messageOf(error)}`);
      }
    }
    frames.set(frame, controls);
  }
  return frames;
}

export async function readCaptureScript(path: string): Promise<CaptureScript> {
  try {
    const script: { frames?: Map<number, ControlChanges>; loop?: number } = {};
    const fields = entriesOf(await readDataFile(path, maxScriptBytes), 'it');
    for (const [key, value] of fields.flatMap((field) =>
      foldKey(field[0]) === 'properties' ? entriesOf(field[1], 'properties') : [field],
    )) {
      if (foldKey(key) === 'frames') script.frames = readFrames(value);
      else if (foldKey(key) === 'loop') script.loop = wholeNumber(value, 1, 'loop');
      else
        throw new Error(
          `it has no field ${quoted(key)}.${suggestion(key, ['frames', 'loop']) || ' Its fields are frames and loop.'}`,
        );
    }
    if (!script.frames) throw new Error('frames is missing');
    return { frames: script.frames, loop: script.loop };
  } catch (error) {
    throw new Error(sentence(`The script ${quoted(path)} cannot be used: ${messageOf(error)}`));
  }
}
