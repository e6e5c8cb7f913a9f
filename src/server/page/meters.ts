import { byId } from './dom.js';

const bins = 64;
/** The side of the patch whose sharpness is measured, in the picture's own pixels. */
const patch = 192;
const scratch = document.createElement('canvas');
Object.assign(scratch, { width: patch, height: patch });
const reader = scratch.getContext('2d', { willReadFrequently: true });
/** The sharpest lately, which the meter is relative to. */
let peak = 0;

function lumaOf(picture: ImageBitmap, x: number, y: number, width: number, height: number): Uint8Array {
  reader?.drawImage(picture, x, y, width, height, 0, 0, patch, patch);
  const data = reader?.getImageData(0, 0, patch, patch).data ?? [];
  return new Uint8Array(patch * patch).map(
    (_, at) => 0.21 * (data[4 * at] ?? 0) + 0.72 * (data[4 * at + 1] ?? 0) + 0.07 * (data[4 * at + 2] ?? 0),
  );
}

function drawHistogram(luma: Uint8Array): void {
  const canvas = byId<HTMLCanvasElement>('histogram');
  const [context, counts] = [canvas.getContext('2d'), new Array<number>(bins).fill(0)];
  for (const level of luma) counts[level >> 2] = (counts[level >> 2] ?? 0) + 1;
  context?.clearRect(0, 0, canvas.width, canvas.height);
  const [most, width] = [Math.max(...counts), canvas.width / bins];
  for (const [bin, count] of context ? counts.entries() : []) {
    const height = canvas.height * Math.sqrt(count / most);
    // The ends are where detail is lost.
    if (context) context.fillStyle = bin === 0 || bin === bins - 1 ? '#ff5d62' : '#d5d9e0';
    context?.fillRect(bin * width, canvas.height - height, width, height);
  }
}

/** Measured here, so that it also serves a webcam, and a lens that is turned by hand. */
export function measure(picture: ImageBitmap, focus: { x: number; y: number }): void {
  const { width, height } = picture;
  drawHistogram(lumaOf(picture, 0, 0, width, height));
  const side = Math.min(patch, width, height);
  const start = (share: number, length: number): number =>
    Math.round(Math.min(Math.max(share * length - side / 2, 0), length - side));
  const luma = lumaOf(picture, start(focus.x, width), start(focus.y, height), side, side);
  let [detail, brightness] = [0, 1];
  for (let at = patch + 1; at < luma.length; at++) {
    const level = luma[at] ?? 0;
    if (at % patch > 0) detail += (level - (luma[at - 1] ?? 0)) ** 2 + (level - (luma[at - patch] ?? 0)) ** 2;
    brightness += level * level;
  }
  const sharpness = detail / brightness;
  peak = Math.max(sharpness, peak * 0.998, 1e-3);
  byId<HTMLMeterElement>('sharpness').value = sharpness / peak;
}

/** For another place, whose detail is its own. */
export function forgetPeak(): void {
  peak = 0;
}
