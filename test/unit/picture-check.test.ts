import test from 'ava';
import { checkLinearPicture, checkPicture, patchColours, reflectances } from '../kernel/picture-check.js';

const [width, height] = [320, 240];

function picture(encode) {
  const frame = Buffer.alloc(4 * width * height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const [across, down] = [x - width / 2, y - height / 2];
      const name =
        Math.max(Math.abs(across), Math.abs(down)) < 40 ? patchColours[(across >= 0) + 2 * (down >= 0)] : 'wall';
      frame.set(encode(reflectances[name]).map(Math.round), 4 * (y * width + x));
    }
  }
  return frame;
}

const faults = {
  'red and blue swapped': ([red, green, blue]) => [blue, green, red],
  'red and green swapped': ([red, green, blue]) => [green, red, blue],
  'red too strong': ([red, green, blue]) => [1.2 * red, green, blue],
  'blue too weak': ([red, green, blue]) => [red, green, 0.83 * blue],
  'all four times as dark': (colour) => colour.map((level) => level / 4),
};

test("the boards' colour checks pass the scene, and fail swapped or wrongly scaled channels", (t) => {
  const checks = [
    (fault) =>
      checkPicture(
        picture((colour) => fault(colour).map((level) => 255 * level ** (1 / 2.2))),
        width,
        height,
      ),
    (fault) =>
      checkLinearPicture(
        picture((colour) => fault(colour).map((level) => 300 * level)),
        width,
        height,
        300,
      ),
  ];
  for (const check of checks) {
    t.notThrows(() => check((colour) => colour));
    for (const [name, fault] of Object.entries(faults)) t.throws(() => check(fault), undefined, name);
  }
  t.throws(() => checks[1](([red, green, blue]) => [red, 1.04 * green, blue]));
});
