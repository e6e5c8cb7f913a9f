import { readFileSync } from 'node:fs';
import { type AddressInfo, isIPv6 } from 'node:net';
import { homedir, hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { FileNames } from '../../files/file-names.js';
import { messageOf, printable, quoted } from '../../files/text.js';
import { turnBetween } from '../../geometry/orientation.js';
import { videoConfiguration } from '../../hub/plan.js';
import { recordingWish, usualTimes } from '../../hub/record-options.js';
import { type Camera, type OpenCamera, type OpenOptions, Size } from '../../index.js';
import { protocolOf } from '../../recording/containers.js';
import { Gate } from '../../server/gate.js';
import type { RecordingPlan } from '../../server/recordings.js';
import { NoRtspError, serveRtsp } from '../../server/rtsp.js';
import { serveHttp } from '../../server/server.js';
import { Station, type StationOptions } from '../../server/station.js';
import { findToken, type Token } from '../../server/token.js';
import { shareOpenCamera } from '../../share/share-open-camera.js';
import { describeAsJson } from '../camera-description.js';
import { captureOptions, findCamera, openWith, readNumber, readWish, textOption } from '../camera-options.js';
import { defineCommand, type OptionValues, UsageError } from '../command.js';
import { watchInterrupts } from '../interrupts.js';
import { readSettings, settingsFor } from '../read-controls.js';
import { readMotion, readRecording, recordingOptions, typedCues } from '../recording-options.js';
import { adviceOn } from '../rpicam-options.js';
import { optionWords, userUnit } from '../user-unit.js';

const table = {
  ...captureOptions,
  ...textOption,
  listen: { value: 'HOST:PORT', help: 'Where to serve; else 127.0.0.1:8080. 0.0.0.0:8080 lets other machines in' },
  'rtsp-port': { value: 'PORT', help: 'The port for RTSP; else 8554' },
  'no-rtsp': { help: 'Serve no RTSP' },
  'no-token': { help: 'Let in everyone who can reach the port' },
  'allow-host': { value: 'NAME', repeats: true, help: 'Another name that this machine is reached by; may be repeated' },
  cert: { value: 'FILE', help: 'With --key, serve HTTPS' },
  key: { value: 'FILE', help: "The certificate's key" },
  share: { help: 'Also offer the camera through PipeWire, as "tscamera share" does' },
  record: { value: 'PATTERN', help: 'Record to these files: all the time, unless there is --on-motion or --repeat' },
  ...recordingOptions,
  'print-unit': { help: 'Print a systemd user unit that runs this command' },
} as const;
type Values = OptionValues<typeof table>;

function readListen(text = '8080'): { host: string; port: number } {
  const [, bracketed, plain, port = '8080'] =
    /^(?:\[(.+)\]|([^:/\s]*))(?::(\d{1,5}))?$/.exec(text.trim().replace(/^\d+$/, ':$&')) ?? [];
  if ((bracketed ?? plain) === undefined || Number(port) > 65_535)
    throw new UsageError(`--listen is written like 0.0.0.0:8080 or [::]:8080; got ${quoted(text)}.`);
  return { host: bracketed ?? (plain || '127.0.0.1'), port: Number(port) };
}

function readTls({ cert, key }: Values): { cert: Buffer; key: Buffer } | undefined {
  if ((cert === undefined) !== (key === undefined)) throw new UsageError('Give --cert and --key together.');
  try {
    return cert === undefined || key === undefined ? undefined : { cert: readFileSync(cert), key: readFileSync(key) };
  } catch (error) {
    throw new Error(`The certificate or its key cannot be read: ${messageOf(error)}`);
  }
}

function readPlan(values: Values): RecordingPlan {
  const { seconds: _whole, ...typed } = readRecording(values);
  const hasCues = values['on-motion'] || values.repeat;
  const needless = (['on-motion', 'repeat', 'reconnect', 'force'] as const).find((name) => values[name] !== undefined);
  if (needless && values.record === undefined) throw new UsageError(`--${needless} needs --record PATTERN.`);
  if (!hasCues && (typed.preroll ?? typed.postroll) !== undefined)
    throw new UsageError('--preroll and --postroll need --on-motion or --repeat.');
  const target = values.record ?? join(homedir(), `Videos/tscamera/%F_%H%M%S.${typed.encoding ?? 'mp4'}`);
  const options = { ...typed, segment: typed.segment ?? (protocolOf(target) ? undefined : usualTimes.segment) };
  // A mistake is told now, since a recording that fails later is only begun again.
  if (values.record !== undefined) recordingWish(target, { ...options, onMotion: hasCues });
  return { target, options, when: values.record === undefined ? 'on-request' : hasCues ? 'on-cue' : 'always' };
}

function commandLine(values: Values): StationOptions['command'] {
  const shellWord = (word: string): string =>
    /^[\w@=:,./+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return (set, { sensitivity, regions = [] }, isCropNew) => {
    const ignore = regions.map(({ x, y, width, height }) =>
      [x, y, width, height].map((each) => +each.toFixed(3)).join(),
    );
    const roi = isCropNew ? undefined : values.roi;
    const words = optionWords({ ...values, roi, set: [...set], ignore, sensitivity: sensitivity?.toString() });
    return ['tscamera', 'serve', ...words].map(shellWord).join(' ');
  };
}

/** The mode is settled now, so that it is the same whoever starts the camera. H.264 needs an even size. */
function viewOf(camera: Camera, wish: OpenOptions): StationOptions['view'] {
  const { streams, frameRate: fps, orientation } = videoConfiguration(camera, wish);
  const size = streams[0]?.size ?? new Size(0, 0);
  const even = size.alignedDownTo(2, 2);
  if (wish.size && !even.equals(size)) throw new UsageError(`H.264 needs an even width and height, such as ${even}.`);
  return { size: even, fps, turn: turnBetween(orientation, wish.orientation ?? 'rotate-0') };
}

function announce(camera: Camera, at: AddressInfo, isTls: boolean, token?: Token, rtspPort?: number): void {
  const isAny = ['0.0.0.0', '::'].includes(at.address);
  const host = isAny ? hostname() : isIPv6(at.address) ? `[${at.address}]` : at.address;
  const page = `${isTls ? 'https' : 'http'}://${host}:${at.port}/`;
  console.log(printable(`Serving ${camera} at ${page}${rtspPort ? ` and rtsp://${host}:${rtspPort}/stream` : ''}`));
  if (!token) console.log('Everyone who can reach it may watch and change the camera.');
  // Anything but a terminal may be a log.
  else if (process.stdout.isTTY) console.log(`This link logs in: ${page}?token=${encodeURIComponent(token.text)}`);
  else console.log(printable(`The token is in ${token.place}`));
}

/** Gives the port. Unless one was asked for, the server is of use without it. */
async function startRtsp(
  values: Values,
  options: Omit<Parameters<typeof serveRtsp>[0], 'port'>,
): Promise<number | undefined> {
  const asked = values['rtsp-port'];
  if (values['no-rtsp']) return undefined;
  try {
    return await serveRtsp({ ...options, port: Number(asked ?? 8554) });
  } catch (error) {
    if (asked !== undefined) throw error;
    options.warn(error instanceof NoRtspError ? `There is no RTSP. ${error.message}` : messageOf(error));
    return undefined;
  }
}

export const command = defineCommand({
  options: table,
  adviceOn,
  async run({ 'print-unit': printsUnit, ...values }) {
    const [mode, typed, where, tls] = [
      readWish(values),
      readSettings(values.set),
      readListen(values.listen),
      readTls(values),
    ];
    const [recording, motion, { seconds }] = [readPlan(values), readMotion(values), readRecording(values)];
    if (
      values['rtsp-port'] !== undefined &&
      (values['no-rtsp'] || readNumber('rtsp-port', values['rtsp-port'], 0, 65_535) % 1)
    )
      throw new UsageError('--rtsp-port takes a whole number, and cannot stand beside --no-rtsp.');
    if (printsUnit) {
      process.stdout.write(userUnit('serve', 'A camera, served and recorded', values, !!values.share));
      return 0;
    }
    const token = values['no-token'] ? undefined : findToken();
    const camera = await findCamera(values);
    const opening = { ...mode, ...settingsFor(camera, typed) };
    const [view, description, gate] = [viewOf(camera, opening), describeAsJson(camera), new Gate(token?.text)];
    const ending = new AbortController();
    const { signal } = ending;
    let failure: { readonly error: unknown } | undefined;
    const fail = (error: unknown): void => {
      failure ??= { error };
      ending.abort();
    };

    const serve = async (opened: OpenCamera): Promise<void> => {
      const clipNames = protocolOf(recording.target) ? undefined : new FileNames(resolve(recording.target), true);
      const recordsMotion = !!values['on-motion'];
      const station = new Station({
        camera: opened,
        opening,
        view,
        recording,
        clipNames,
        motion,
        recordsMotion,
        command: commandLine(values),
        fail,
      });
      const at = await serveHttp(station, {
        ...where,
        gate,
        names: values['allow-host'] ?? [],
        tls,
        description,
        signal,
      });
      const warn = (message: string): void => void opened.camera.emit('warning', message);
      station.rtspPort = await startRtsp(values, {
        camera: opened,
        gate,
        address: at.address,
        encoding: station.encoding,
        signal,
        warn,
      });
      const shared = values.share ? shareOpenCamera(opened, { ...opening, ...view }, signal).catch(fail) : undefined;
      watchInterrupts().addEventListener('abort', () => ending.abort());
      if (seconds) setTimeout(() => ending.abort(), Math.min(seconds * 1000, 2 ** 31 - 1)).unref();
      station.start(signal);
      announce(camera, at, tls !== undefined, token, station.rtspPort);
      const cues = values.repeat ? typedCues('save a clip').on('data', () => station.recordings.cue({})) : undefined;
      if (!signal.aborted) await new Promise((resolve) => signal.addEventListener('abort', resolve));
      cues?.destroy();
      await shared;
    };
    // A program that finds the camera busy is told this name.
    process.title = 'tscamera serve';
    const wish = { ...mode, size: view.size, fps: view.fps, text: values.text, reconnect: true, onDemand: true };
    await openWith(camera, wish, typed, (opened) => serve(opened).finally(() => ending.abort()));
    if (failure) throw failure.error;
    return 0;
  },
});
