import type { Point } from './point.js';
import type { Rectangle } from './rectangle.js';

/** The `ScalerCrop` that magnifies `view` by `factor` about `center`, moved inside the view if need be. */
export function zoomCrop(view: Rectangle, factor: number, center: Point = view.center()): Rectangle {
  if (!Number.isFinite(factor) || factor < 1) throw new RangeError(`A zoom factor is 1 or more; got ${factor}.`);
  return view.size().dividedBy(factor).centeredTo(center).enclosedIn(view);
}
