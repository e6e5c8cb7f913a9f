// Prints the brightness of 30 frames, with no GStreamer.    node frames.mjs [CAMERA]
import { openCamera } from 'tscamera';

const camera = await openCamera({ camera: process.argv[2], size: '640x480', format: 'YUYV' });
for await (const { sequence, planes } of camera.frames()) {
  console.log(sequence, planes[0][640 * 480 + 640]);
  if (sequence >= 29) break;
}
