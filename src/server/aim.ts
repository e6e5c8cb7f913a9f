// From places in the picture that a viewer sees, to controls in the sensor's own pixels.
import { clampControls } from '../controls/control-limits.js';
import type { Turn } from '../geometry/orientation.js';
import { type ControlChanges, Rectangle, type Size, zoomCrop } from '../index.js';
import { HttpError } from './http.js';
import type { Settings } from './settings.js';
import type { Box } from './state.js';

export interface View {
  /** Before any quarter turn. */
  readonly size: Size;
  /** What is done to the picture after the camera has cropped it. */
  readonly turn: Turn;
}

/** The side of a focus window, as a share of the picture. */
const focusSide = 0.15;

function readBox({ x, y, width, height }: Readonly<Record<string, unknown>>): Box {
  const isNear = (value: unknown): value is number => typeof value === 'number' && Math.abs(value) <= 100;
  if (isNear(x) && isNear(y) && isNear(width) && isNear(height) && width > 0 && height > 0)
    return { x, y, width, height };
  throw new HttpError(400, 'A place is given in fractions of the picture, as in {"x": 0.5, "y": 0.5}.');
}

function onSensor({ limits, set, metadata }: Settings, { size, turn }: View, box: Box): Rectangle {
  const whole = limits.ScalerCrop?.default;
  if (!whole) throw new HttpError(409, 'This camera cannot crop its picture.');
  // What was set last is ahead of the frames.
  const asked = set.ScalerCrop ?? (set.Zoom ? zoomCrop(whole, Math.max(set.Zoom, 1)) : undefined);
  const crop = asked ?? ('ScalerCrop' in set ? whole : (metadata.ScalerCrop ?? whole));
  const shown = crop.croppedToAspectRatio(size);
  const across = [turn.horizontal ? 1 - box.x - box.width : box.x, box.width] as const;
  const down = [turn.vertical ? 1 - box.y - box.height : box.y, box.height] as const;
  const [[x, width], [y, height]] = turn.transpose ? [down, across] : [across, down];
  const numbers = [shown.x + x * shown.width, shown.y + y * shown.height, width * shown.width, height * shown.height];
  return new Rectangle(...numbers.map(Math.round));
}

/** The box may reach beyond the picture, to zoom out or to pan. */
export function zoomTo(settings: Settings, view: View, body: Readonly<Record<string, unknown>>): ControlChanges {
  const { x, y, width, height } = readBox(body);
  const side = Math.max(width, height);
  const crop = onSensor(settings, view, {
    x: x + (width - side) / 2,
    y: y + (height - side) / 2,
    width: side,
    height: side,
  });
  const isWhole = crop.width >= (settings.limits.ScalerCrop?.default.width ?? 0);
  return isWhole ? { ScalerCrop: null } : clampControls({ ScalerCrop: crop }, settings.limits);
}

/** Focus stays continuous, so that it finds the place again each time that the camera starts. */
export function focusAt(settings: Settings, view: View, body: Readonly<Record<string, unknown>>): ControlChanges {
  const [{ x, y }, { AfWindows, ScalerCrop }] = [readBox({ ...body, width: 1, height: 1 }), settings.limits];
  if (!AfWindows || !ScalerCrop) throw new HttpError(409, 'This camera cannot focus on a chosen place.');
  const box = { x: x - focusSide / 2, y: y - focusSide / 2, width: focusSide, height: focusSide };
  const window = onSensor(settings, view, box).enclosedIn(ScalerCrop.max);
  const fromCorner = new Rectangle(
    window.x - ScalerCrop.max.x,
    window.y - ScalerCrop.max.y,
    window.width,
    window.height,
  );
  return { AfWindows: [fromCorner], LensPosition: null, AfMode: 'continuous' };
}
