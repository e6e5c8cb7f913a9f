// What RGBx frames of the rig's scene must show: four patches that meet at the centre, on a grey wall.
import assert from 'node:assert/strict';

export const patchColours = ['red', 'green', 'blue', 'white'];
export const reflectances = {
  red: [0.5, 0.05, 0.05],
  green: [0.05, 0.5, 0.05],
  blue: [0.05, 0.05, 0.5],
  white: [0.6, 0.6, 0.6],
  wall: [0.2, 0.2, 0.2],
};

/** Grey has its channels within 7% of each other, and a colour has one that is half as high again as the rest. */
export function nameOf(pixel) {
  const [least, middle, most] = pixel.toSorted((a, b) => a - b);
  if (least > 0.93 * most) return 'white';
  return most > 1.5 * middle ? ['red', 'green', 'blue'][pixel.indexOf(most)] : `the tint ${pixel.map(Math.round)}`;
}

export function rgbxAt(frame, stride, x, y) {
  return [...frame.subarray(y * stride + 4 * x, y * stride + 4 * x + 3)];
}

/** Over the square that reaches so far to each side. */
function meanAround(frame, width, x, y, reach) {
  const offsets = Array.from({ length: 2 * reach + 1 }, (_, index) => index - reach);
  const pixels = offsets.flatMap((down) => offsets.map((across) => rgbxAt(frame, 4 * width, x + across, y + down)));
  return [0, 1, 2].map((channel) => pixels.reduce((sum, pixel) => sum + pixel[channel], 0) / pixels.length);
}

function patchMeans(frame, width, height, reach) {
  const offsets = [-reach, reach];
  return offsets.flatMap((y) =>
    offsets.map((x) => meanAround(frame, width, width / 2 + x, height / 2 + y, reach >> 1)),
  );
}

/** The colours around the centre, row by row. */
export function patchesOf(frame, width, height, reach = 8) {
  return patchMeans(frame, width, height, reach).map(nameOf);
}

/** From a tenth to three tenths of white, under Raspberry Pi's tone curve or the generic one. */
export function isWellExposed(level) {
  return level > 85 && level < 177;
}

/** For default settings: the patches have their colours, and the wall to both sides of them is a middle grey. */
export function checkPicture(frame, width, height, colours = patchColours) {
  assert.deepEqual(patchesOf(frame, width, height), colours);
  for (const x of [width / 4, (3 * width) / 4]) {
    const wall = meanAround(frame, width, x, height / 2, 8);
    assert.ok(nameOf(wall) === 'white' && isWellExposed(wall[1]), `the wall is ${wall}`);
  }
}

/** For the plain picture, in which a reflectance of 1 would have the level `white`: every channel of every patch. */
export function checkLinearPicture(frame, width, height, white, colours = patchColours) {
  for (const [index, mean] of patchMeans(frame, width, height, 16).entries()) {
    const expected = reflectances[colours[index]].map((share) => share * white);
    const isRight = mean.every(
      (level, channel) => Math.abs(level - expected[channel]) < 1.5 + 0.02 * expected[channel],
    );
    assert.ok(isRight, `the ${colours[index]} patch is ${mean}, not ${expected}`);
  }
}
