// Records, watches a small picture, takes snapshots and zooms, all at once: node all-at-once.mjs [CAMERA] [SECONDS]
import { openCamera } from 'tscamera';

const [name, seconds = '5'] = process.argv.slice(2);
const camera = await openCamera({ camera: name, reconnect: true });
camera.camera.on('warning', (message) => console.error(message));

async function watch() {
  let [seen, missed] = [0, 0];
  for await (const frame of camera.frames({ size: '320x180', format: 'RGB' })) {
    seen++;
    missed += frame.dropped;
    camera.setControls({ Zoom: Math.min(1 + seen / 100, 2) });
  }
  console.log(`The loop saw ${seen} frames and missed ${missed}.`);
}

async function snap() {
  let count = 0;
  for await (const still of camera.stills({ interval: 1 })) await still.save(`snapshot-${count++}.jpg`);
  console.log(`Saved ${count} snapshots.`);
}

async function record() {
  const { frames, drops } = await camera.record('clip.mp4', { seconds: Number(seconds) }).finally(() => camera.close());
  console.log(`Recorded ${frames} frames and lost ${drops}.`);
}

await Promise.all([watch(), snap(), record()]);
