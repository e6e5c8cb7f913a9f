import { messageOf } from '../../files/text.js';
import { type Camera, openCamera } from '../../index.js';

const maxFrames = 60;
const maxMilliseconds = 5000;

/** Runs a camera briefly in its default mode. No pixel is read. */
export async function runTrial(camera: Camera): Promise<string[]> {
  const lines: string[] = [];
  const warn = (message: string): number => lines.push(`warning: ${message}`);
  const opening = performance.now();
  const frames: { sequence: number; timestamp: number; arrival: number; metadata: string }[] = [];
  camera.on('warning', warn);
  try {
    const opened = await openCamera({ camera });
    try {
      for await (const { sequence, timestamp, metadata, size, format } of opened.frames()) {
        if (frames.length === 0) lines.push(`mode: ${size} ${format}`);
        const arrival = performance.now();
        frames.push({ sequence, timestamp, arrival, metadata: JSON.stringify(metadata) });
        if (frames.length === maxFrames || arrival - (frames[0]?.arrival ?? 0) > maxMilliseconds) break;
      }
    } finally {
      await opened[Symbol.asyncDispose]();
    }
  } catch (error) {
    lines.push(`failed: ${messageOf(error)}`);
  }
  camera.off('warning', warn);
  const [first, last] = [frames[0], frames.at(-1)];
  if (!first || !last) return ['Trial: no frames', ...lines];
  const rate = ((frames.length - 1) * 1e9) / (last.timestamp - first.timestamp || 1);
  const lost = last.sequence - first.sequence + 1 - frames.length;
  return [
    `Trial: ${frames.length} frames at ${rate.toFixed(2)} fps, ${lost} lost, the first after ${Math.round(first.arrival - opening)} ms`,
    `first: ${first.metadata}`,
    `last: ${last.metadata}`,
    ...lines,
  ];
}
