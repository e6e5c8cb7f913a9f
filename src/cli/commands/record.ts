import { printable } from '../../files/text.js';
import type { Recorded } from '../../index.js';
import { kindOf, standardOutput } from '../../outputs/output-file.js';
import { record } from '../../outputs/record.js';
import { videoKinds } from '../../outputs/video-file.js';
import {
  adviceOn,
  captureOptions,
  findCamera,
  forceOption,
  outputOption,
  readDuration,
  readEncoding,
  readNumber,
  readOutput,
  readSeconds,
  readWish,
} from '../camera-options.js';
import { defineCommand } from '../command.js';
import { watchInterrupts } from '../interrupts.js';
import { readSettings, settingsFor } from '../read-controls.js';

function progressLine({ frames, seconds, drops, bytes }: Recorded): string {
  const time = `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(1).padStart(4, '0')}`;
  return `${time}  ${(seconds > 0 ? frames / seconds : 0).toFixed(1)} fps  ${drops} dropped  ${(bytes / 1e6).toFixed(2)} MB`;
}

function progressPrinter(): (progress: Recorded) => void {
  const isTerminal = process.stderr.isTTY;
  let shownAt = 0;
  return (progress) => {
    if (progress.seconds - shownAt < (isTerminal ? 0.25 : 1)) return;
    shownAt = progress.seconds;
    process.stderr.write(`${progressLine(progress)}${isTerminal ? '\x1b[K\r' : '\n'}`);
  };
}

/** Resolves at Enter or SIGUSR1. The handler stays, or a later signal would start Node's debugger. */
function cue(): Promise<unknown> {
  console.error(`Press Enter, or run "kill -USR1 ${process.pid}", to start the file.`);
  return new Promise((resolve) => {
    process.on('SIGUSR1', resolve);
    process.stdin.once('data', resolve).on('error', () => {});
  });
}

export const command = defineCommand({
  operand: '[FILE]',
  options: {
    ...outputOption,
    ...captureOptions,
    encoding: { short: 'e', value: 'KIND', help: "mp4, mkv or h264; else by the file's ending" },
    duration: { short: 'd', value: 'SECONDS', help: 'Stop after this long; else at Ctrl-C' },
    bitrate: { value: 'KBIT', help: 'Kilobits a second; else a constant quality' },
    audio: { help: 'Also record the default microphone' },
    segment: { value: 'SECONDS', help: 'Begin a new, numbered file this often' },
    preroll: { value: 'SECONDS', help: 'Keep this much in memory, until Enter or SIGUSR1 starts the file' },
    ...forceOption,
  },
  adviceOn,
  async run(options, operand) {
    const [file, { audio, force }] = [readOutput(options, operand), options];
    const kind =
      readEncoding(options.encoding, videoKinds) ??
      (file !== standardOutput ? kindOf(file, videoKinds) : audio ? 'mkv' : 'h264');
    const held = readSeconds('preroll', options.preroll, 3600);
    const wanted = {
      seconds: readDuration(options.duration),
      segment: readSeconds('segment', options.segment),
      bitrate: options.bitrate === undefined ? undefined : readNumber('bitrate', options.bitrate, 1, 1e6),
    };
    const [wish, settings] = [readWish(options), readSettings(options.set)];
    const preroll = held === undefined ? undefined : { seconds: held, start: cue() };
    try {
      const camera = await findCamera(options);
      const result = await record(camera, { ...wish, ...settingsFor(camera, settings) }, file, {
        ...wanted,
        ...watchInterrupts(),
        kind,
        audio,
        preroll,
        force,
        onProgress: progressPrinter(),
      });
      const [first, ...more] = result.frames > 0 ? result.files : [];
      const names = printable(more.length > 0 ? `${first} to ${more.at(-1)}` : (first ?? ''));
      if (!first) console.error('tscamera: The file was never started, so nothing is saved.');
      else if (file !== standardOutput) console.log(`Saved ${names}: ${progressLine(result)}`);
    } finally {
      if (preroll) process.stdin.destroy();
    }
    return 0;
  },
});
