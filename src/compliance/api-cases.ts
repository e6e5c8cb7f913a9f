import { readdirSync } from 'node:fs';
import { CameraError, Fraction, FrameBuffer, Rectangle, Size, type StreamRole, streamRoles } from '../index.js';
import { monotonicNow } from '../linux/clock.js';
import { SharedMemory } from '../linux/shared-memory.js';
import { type Bench, type Case, check, Skip } from './bench.js';

const video: readonly StreamRole[] = ['video-recording'];

async function checkRefused(code: CameraError['code'], what: string, call: () => unknown): Promise<void> {
  let error: unknown;
  try {
    await call();
  } catch (thrown) {
    error = thrown;
  }
  check(error instanceof CameraError && error.code === code, `${what} was not refused as ${code}.`);
}

async function wrongStates(bench: Bench): Promise<void> {
  const { camera } = bench;
  const configuration = bench.configuration(video);
  const refuse = async (...calls: (keyof typeof attempts)[]): Promise<void> => {
    const before = camera.state;
    for (const call of calls) await checkRefused('wrong-state', `${call}() while ${before}`, attempts[call]);
    check(camera.state === before, `A refused call changed the state from ${before}.`);
  };
  const attempts = {
    acquire: () => camera.acquire(),
    configure: () => camera.configure(configuration),
    createRequest: () => camera.createRequest(),
    start: () => camera.start(),
    queueRequest: () => camera.queueRequest(bench.request(0, camera.streams)),
    release: () => camera.release(),
  };
  await refuse('configure', 'createRequest', 'start');
  camera.acquire();
  await refuse('acquire', 'createRequest', 'start');
  const requests = await bench.prepare(video, 1);
  await refuse('acquire', 'queueRequest');
  await camera.start();
  await refuse('acquire', 'configure', 'start', 'release');
  await bench.finish(requests);
  await bench.stop();
  await bench.stop();
  camera.release();
  camera.release();
}

async function validateTwice(bench: Bench): Promise<void> {
  bench.camera.acquire();
  const oddities = [
    [new Size(1, 1), 'H264', new Fraction(100_000)],
    [new Size(99_999, 99_999), 'SGBRG14_CSI2P', new Fraction(1, 1000)],
    [new Size(641, 479), 'NV12', new Fraction(30_000, 1001)],
  ] as const;
  for (const role of streamRoles) {
    for (const [size, pixelFormat, frameRate] of oddities) {
      const configuration = bench.camera.generateConfiguration([role]);
      if (!configuration) continue;
      check(configuration.validate() === 'valid', `The camera's own ${role} configuration is not valid.`);
      for (const stream of configuration.streams) Object.assign(stream, { size, pixelFormat });
      configuration.frameRate = frameRate;
      if (configuration.validate() === 'invalid') continue;
      const adjusted = `${configuration}`;
      check(configuration.validate() === 'valid', `A second validate() changed ${adjusted} to ${configuration}.`);
    }
  }
}

async function requestOrder(bench: Bench): Promise<void> {
  const requests = (await bench.prepare(video, 6)).reverse();
  await bench.camera.start();
  const outcomes = await bench.finish(requests);
  check(
    outcomes.every(({ cookie }, index) => cookie === requests[index]?.cookie),
    'Requests finished in another order than they were queued in.',
  );
}

async function risingStamps(bench: Bench): Promise<void> {
  const requests = await bench.prepare(video, 4);
  const startedAt = monotonicNow();
  await bench.camera.start();
  for (let round = 0; round < 4; round++)
    await bench.finish(requests.map((request) => request.reuse({ reuseBuffers: true })));
  let last = { sequence: -1, timestamp: startedAt };
  for (const { frames, metadata } of bench.outcomes) {
    const [frame] = frames;
    check(
      frame !== undefined && frame.sequence > last.sequence,
      `Sequence number ${frame?.sequence} followed ${last.sequence}.`,
    );
    check(frame.timestamp > last.timestamp, `Frame ${frame.sequence} is stamped no later than what came before it.`);
    check(metadata.SensorTimestamp === frame.timestamp, `Frame ${frame.sequence} has two different timestamps.`);
    last = frame;
  }
  check(last.timestamp <= monotonicNow(), 'Timestamps lie in the future of CLOCK_MONOTONIC.');
}

async function reuse(bench: Bench, reuseBuffers: boolean): Promise<void> {
  const { camera } = bench;
  const [request] = await bench.prepare(video, 2);
  check(request !== undefined, 'No request could be made.');
  await camera.start();
  await bench.finish([request]);
  await checkRefused('invalid-request', 'A finished request', () => camera.queueRequest(request));
  request.reuse({ reuseBuffers });
  check(
    request.status === 'pending' && Object.keys(request.metadata).length === 0,
    'reuse() left the status or the metadata.',
  );
  check(request.buffers.size === Number(reuseBuffers), `reuse() left ${request.buffers.size} buffers.`);
  if (!reuseBuffers)
    for (const [stream, buffer] of bench.request(1, camera.streams).buffers) request.addBuffer(stream, buffer);
  const finishing = bench.finish([request]);
  await Promise.all([
    checkRefused('invalid-request', 'A queued request', () => camera.queueRequest(request)),
    finishing,
  ]);
}

/** More buffers than were ever allocated, and none of the camera's own. */
async function importedBuffers(bench: Bench, role: StreamRole): Promise<void> {
  const { camera } = bench;
  await bench.prepare([role], 1);
  const [stream] = camera.streams;
  check(stream !== undefined, 'The configuration has no stream.');
  const marker = 0xa5;
  const buffers = Array.from({ length: 6 }, () => {
    const memory = SharedMemory.allocate(stream.layout.frameSize);
    const buffer = FrameBuffer.import(
      stream.layout.planes.map(({ offset, length }) => ({ fd: memory.fd, offset, length })),
    );
    memory.close();
    for (const plane of buffer.map()) plane.fill(marker);
    return buffer;
  });
  try {
    await camera.start();
    await bench.finish(buffers.map((buffer, index) => camera.createRequest(index).addBuffer(stream, buffer)));
    check(
      buffers.every((buffer) => buffer.map()[0]?.some((byte) => byte !== marker)),
      'An imported buffer came back untouched.',
    );
  } finally {
    for (const buffer of buffers) buffer.close();
  }
}

async function streamsLeftOut(bench: Bench, roles: readonly StreamRole[]): Promise<void> {
  const { camera } = bench;
  const { length } = await bench.prepare(roles, 6);
  const subsets = [camera.streams.slice(0, 1), camera.streams.slice(1), camera.streams];
  const requests = Array.from({ length }, (_, index) => bench.request(index, subsets[index % subsets.length] ?? []));
  await camera.start();
  const outcomes = await bench.finish(requests);
  check(
    outcomes.every(({ frames }, index) => frames.length === requests[index]?.buffers.size),
    'A buffer came back without its metadata.',
  );
}

async function cropLimits(bench: Bench): Promise<void> {
  const { camera } = bench;
  const requests = await bench.prepare(video, 3);
  const limits = camera.controls.ScalerCrop;
  if (!limits) throw new Skip('the camera cannot crop');
  const { min, max } = limits;
  const [widest, smallest] = camera.properties.ScalerCropLimits ?? [];
  check(
    widest?.equals(max) === true && camera.properties.ScalerCropMaximum?.equals(max) === true,
    "The properties' widest crop is not the control's.",
  );
  check(
    smallest?.size().equals(min.size()) === true && min.size().area > 0 && min.size().fitsIn(max.size()),
    `The smallest crop, ${min}, is not sane.`,
  );
  check(
    limits.default.enclosedIn(max).equals(limits.default),
    `The default crop, ${limits.default}, lies outside ${max}.`,
  );

  const half = max.size().dividedBy(2).expandedTo(min.size()).centeredTo(max.center());
  const corner = new Rectangle(max.x + max.width - min.width, max.y + max.height - min.height, min.width, min.height);
  const cases = [
    [half, half],
    [new Rectangle(1e6, 1e6, 1, 1), corner],
    [new Rectangle(-5, -5, 1e6, 1e6), max],
  ] as const;
  for (const [index, [asked]] of cases.entries()) requests[index]?.controls.set('ScalerCrop', asked);
  await camera.start();
  for (const [index, { metadata }] of (await bench.finish(requests)).entries()) {
    const [asked, expected = max] = cases[index] ?? [];
    check(
      metadata.ScalerCrop?.equals(expected) === true,
      `Asked for ${asked}, the frame's crop is ${metadata.ScalerCrop} and not ${expected}.`,
    );
  }
}

async function pixelArray({ camera }: Bench): Promise<void> {
  const {
    PixelArraySize: size,
    PixelArrayActiveAreas: areas = [],
    PixelArrayOpticalBlackRectangles: black = [],
  } = camera.properties;
  if (!size) throw new Skip('the camera does not tell its pixel array');
  check(size.area > 0 && areas.length > 0, `The pixel array is ${size}, with ${areas.length} active areas.`);
  for (const area of [...areas, ...black])
    check(
      area.size().area > 0 && area.enclosedIn(Rectangle.of(size)).equals(area),
      `${area} is not inside the array of ${size}.`,
    );
  check(
    areas.every((area, index) => area.height <= (areas[index - 1] ?? area).height),
    'The tallest active area does not come first.',
  );
  for (const { sizes } of camera.modes('raw'))
    check(sizes.max.fitsIn(size), `The mode ${sizes.max} is larger than the array of ${size}.`);
}

async function descriptors(bench: Bench): Promise<void> {
  const counts: number[] = [];
  // The first round may load libraries, which stay.
  for (let round = 0; round < 3; round++) {
    const requests = await bench.prepare(video, 2);
    await bench.camera.start();
    await bench.finish(requests);
    await bench.stop();
    await bench.close();
    await bench.stop();
    counts.push(readdirSync('/proc/self/fd').length);
  }
  check(
    counts[2] === counts[1],
    `Each use of the camera leaves ${Number(counts[2]) - Number(counts[1])} descriptors open.`,
  );
}

export const apiCases: readonly Case[] = Object.entries<Case['run']>({
  'wrong-state': wrongStates,
  'validate-twice': validateTwice,
  'request-order': requestOrder,
  'rising-stamps': risingStamps,
  'reuse-buffers': (bench) => reuse(bench, true),
  'reuse-empty': (bench) => reuse(bench, false),
  'imported-buffers': (bench) => importedBuffers(bench, 'video-recording'),
  'imported-raw-buffers': (bench) => importedBuffers(bench, 'raw'),
  'streams-left-out': (bench) => streamsLeftOut(bench, ['video-recording', 'viewfinder']),
  'raw-left-out': (bench) => streamsLeftOut(bench, ['raw', 'video-recording']),
  'crop-limits': cropLimits,
  'pixel-array': pixelArray,
  descriptors,
}).map(([name, run]) => ({ name: `api/${name}`, run }));
