import { allocateInMemory, closeAll } from '../camera/frame-buffer.js';
import { colorSpaceFor } from '../formats/color-space.js';
import { frameLayout, Size, Stream } from '../index.js';
import { type IspParameters, identityMatrix, usualDenoise } from '../isp/isp.js';
import { SoftwareIsp, vectorTarget } from '../isp/software/software-isp.js';

const size = new Size(1920, 1080);
const rounds = 9;
const vignette = [2, 1.5, 1.5, 2];
/** All that a tuned camera asks by default. */
const parameters: IspParameters = {
  ...{ blackLevel: 4096, colourGains: [1.7, 1.5], digitalGain: 1, colourMatrix: identityMatrix, gamma: 2.2 },
  ...{ brightness: 0, contrast: 1, saturation: 1, sharpness: 1, demosaic: 'quality' },
  shading: { columns: 2, rows: 2, red: vignette, green: vignette, blue: vignette },
  sharpening: { threshold: 1, strength: 1, limit: 1 },
  denoise: { mode: 'fast', ...usualDenoise },
};

/** Times the software ISP on noisy 1080p frames, with all its threads. */
export async function ispTrial(): Promise<{ milliseconds: number; instructions: string }> {
  const isp = new SoftwareIsp();
  const [layout, output] = [frameLayout('SRGGB10_CSI2P', size), isp.layoutFor('NV12', size)];
  const stream = new Stream({
    role: 'viewfinder',
    pixelFormat: 'NV12',
    size,
    bufferCount: 1,
    colorSpace: colorSpaceFor('NV12', size),
    layout: output,
  });
  const [frames, buffers] = [allocateInMemory(layout, 3), allocateInMemory(output, 1)];
  const times: number[] = [];
  try {
    // A prime length, so that no row repeats another.
    for (const frame of frames) frame.bytes()[0]?.fill(new Uint8Array(65_521).map(() => 56 + 12 * Math.random()));
    await isp.configure({ pixelFormat: 'SRGGB10_CSI2P', size, layout }, [stream]);
    const outputs = buffers.map((buffer) => ({ stream, buffer, window: { x: 0, y: 0, ...size } }));
    for (const frame of Array.from({ length: rounds / frames.length }, () => frames).flat()) {
      const started = performance.now();
      await isp.process(frame, outputs, parameters);
      times.push(performance.now() - started);
    }
  } finally {
    await isp.stop();
    closeAll([...frames, ...buffers]);
  }
  return { milliseconds: times.sort((a, b) => a - b)[rounds >> 1] ?? 0, instructions: vectorTarget() };
}
