import { resolve } from 'node:path';
import { checkOutput, kindOf } from '../../files/output-file.js';
import { printable } from '../../files/text.js';
import { type Camera, configurationFor, FrameBufferAllocator, type Request } from '../../index.js';
import { calibrationOf } from '../../pipelines/raw/pipeline.js';
import { captureOptions, findCamera, forceOption, readNumber, readOutput, readWish } from '../camera-options.js';
import { CaptureFiles } from '../capture-files.js';
import { type CaptureScript, readCaptureScript } from '../capture-script.js';
import { defineCommand, UsageError } from '../command.js';
import { checkControls, readSettings, settingsFor } from '../read-controls.js';
import { replayFiles } from '../replay-files.js';
import { adviceOn } from '../rpicam-options.js';

/** Frames wait in these while the disk is slow. */
const bufferCount = 8;

/** Queues `count` requests in all, and hands each to `save` as it completes. Ctrl-C ends it early. */
function captureFrames(
  camera: Camera,
  requests: readonly Request[],
  count: number,
  script: CaptureScript | undefined,
  save: (request: Request) => void,
): Promise<void> {
  let [queued, saved] = [0, 0];
  const queue = (request: Request): void => {
    if (queued === count || camera.state !== 'running') return;
    const controls = script?.frames.get(queued % (script.loop ?? Number.POSITIVE_INFINITY)) ?? {};
    request.reuse({ reuseBuffers: true }).controls.merge(controls);
    queued++;
    camera.queueRequest(request);
  };
  return new Promise((finish, reject) => {
    process.once('SIGINT', () => finish());
    camera.on('failed', reject).on('requestCompleted', (request) => {
      if (request.status !== 'complete') return;
      try {
        const isGood = [...request.buffers.values()].every(({ metadata }) => metadata?.status === 'success');
        if (isGood) save(request);
        else queued--;
        if (isGood && ++saved === count) finish();
        queue(request);
      } catch (error) {
        reject(error);
      }
    });
    for (const request of requests) queue(request);
  });
}

export const command = defineCommand({
  operand: '[FILE.raw]',
  options: {
    output: { short: 'o', value: 'FILE.raw', help: 'The same as naming it alone' },
    ...captureOptions,
    frames: { short: 'n', value: 'COUNT', help: 'How many frames; else 10' },
    format: { value: 'NAME', help: 'A raw format that "tscamera info" lists' },
    script: { value: 'FILE', help: 'A YAML file of controls for each frame' },
    ...forceOption,
  },
  adviceOn,
  async run(options, operand) {
    const file = readOutput(options, operand);
    kindOf(file, { '.raw': 'raw' });
    const count = Math.round(readNumber('frames', options.frames ?? '10', 1, 1e9));
    const [wish, typed] = [{ ...readWish(options), format: options.format }, readSettings(options.set)];
    if (wish.roi) throw new UsageError("A capture holds the sensor's whole frames, so it takes no --roi.");
    const script = options.script === undefined ? undefined : await readCaptureScript(options.script);
    const [linesPath, cameraPath] = [`${file.slice(0, -4)}.jsonl`, `${file.slice(0, -4)}.yaml`];
    const paths = { frames: file, lines: linesPath, camera: cameraPath, tuning: `${file.slice(0, -4)}.tuning.json` };
    for (const path of Object.values(paths)) checkOutput(path, options.force);

    const camera = await findCamera(options);
    if (
      [file, cameraPath].some((path) => resolve(path) === camera.id || resolve(path) === resolve(options.script ?? ''))
    ) {
      throw new Error(`${printable(cameraPath)} is being read by this very command. Choose another name.`);
    }
    const settings = settingsFor(camera, typed);
    const allocator = new FrameBufferAllocator(camera);
    let files: CaptureFiles | undefined;
    camera.acquire();
    try {
      const configuration = configurationFor(camera, ['raw'], { ...wish, controls: settings.controls });
      for (const stream of configuration.streams) stream.bufferCount = bufferCount;
      const [stream] = await camera.configure(configuration);
      if (!stream) return 1;
      for (const controls of [settings.controls, ...(script?.frames.values() ?? [])])
        checkControls(camera, { controls });
      for (const [name, value] of Object.entries(settings.deviceControls)) await camera.writeDeviceControl(name, value);
      const requests = allocator.allocate(stream).map((buffer) => camera.createRequest().addBuffer(stream, buffer));
      await camera.start(settings.controls);

      let lastSequence = -1;
      await captureFrames(camera, requests, count, script, ({ buffers, metadata }) => {
        const buffer = buffers.get(stream);
        if (!buffer) return;
        files ??= new CaptureFiles(
          paths,
          replayFiles(paths, stream, configuration.frameRate, metadata, calibrationOf(camera)),
          options.force,
        );
        lastSequence = buffer.metadata?.sequence ?? files.count;
        buffer.sync('start');
        files.add(buffer.map(), lastSequence, metadata);
        buffer.sync('end');
      });
      await camera.stop();
      const saved = files?.count ?? 0;
      console.log(
        printable(
          `Saved ${saved} frames of ${configuration}, with ${lastSequence + 1 - saved} lost between them. Replay them with --camera ${cameraPath}`,
        ),
      );
    } finally {
      await camera[Symbol.asyncDispose]();
      allocator[Symbol.dispose]();
      files?.close();
    }
    return 0;
  },
});
