// What a finger, a mouse and the keys do on the picture.
import type { Box, State } from '../state.js';
import { act } from './api.js';
import { byId, make, place } from './dom.js';
import { forgetPeak } from './meters.js';

type Point = Pick<Box, 'x' | 'y'>;

const [picture, selection, reticle, ignoreButton] = [
  byId('picture'),
  byId('selection'),
  byId('reticle'),
  byId('ignore'),
];
/** In CSS pixels. A shorter drag is a tap. */
const leastDrag = 12;
const keyStep = 0.05;
const clamp = (share: number): number => Math.min(Math.max(share, 0), 1);

/** Where focus is measured, and where the keys act. */
export let cursor: Point = { x: 0.5, y: 0.5 };
let state: State | undefined;
let corner: Point | undefined;
let isIgnoring = false;
let drawnRegions = '';
let reticleTimer: number | undefined;

function boxBetween(a: Point, b: Point): Box {
  return { x: Math.min(a.x, b.x), y: Math.min(a.y, b.y), width: Math.abs(a.x - b.x), height: Math.abs(a.y - b.y) };
}

function pointOf({ clientX, clientY }: PointerEvent): Point {
  const { left, top, width, height } = picture.getBoundingClientRect();
  return { x: clamp((clientX - left) / width), y: clamp((clientY - top) / height) };
}

function select(to?: Point): void {
  if (!to) corner = undefined;
  selection.hidden = !corner;
  if (corner && to) place(selection, boxBetween(corner, to));
}

function moveCursor(to: Point): void {
  cursor = { x: clamp(to.x), y: clamp(to.y) };
  place(reticle, cursor);
  reticle.hidden = false;
  forgetPeak();
  clearTimeout(reticleTimer);
  reticleTimer = setTimeout(() => (reticle.hidden = true), 2500);
}

function focusAt(point: Point): void {
  moveCursor(point);
  if (state?.canFocus) void act('/api/focus', 'POST', cursor);
}

function setRegions(regions: readonly Box[]): void {
  void act('/api/motion', 'PATCH', { regions });
}

function useBox(box: Box): void {
  if (isIgnoring && box.width * box.height > 0) setRegions([...(state?.regions ?? []), box]);
  else if (!isIgnoring && state?.canZoom) zoom(box);
}

function zoom(box?: Box): void {
  cursor = { x: 0.5, y: 0.5 };
  reticle.hidden = true;
  forgetPeak();
  // A drag along one line has no height.
  if (box) void act('/api/zoom', 'POST', { ...box, width: box.width || 0.01, height: box.height || 0.01 });
  else void act('/api/controls', 'PATCH', { 'scaler-crop': null });
}

function onKey(event: KeyboardEvent): void {
  const zoomBy = (side: number): void =>
    zoom({ x: cursor.x - side / 2, y: cursor.y - side / 2, width: side, height: side });
  const step = (x: number, y: number): void => {
    moveCursor({ x: cursor.x + x * keyStep, y: cursor.y + y * keyStep });
    select(cursor);
  };
  const enter = (): void => {
    const first = corner;
    corner = isIgnoring && !first ? cursor : undefined;
    select(cursor);
    if (!isIgnoring) focusAt(cursor);
    else if (first) useBox(boxBetween(first, cursor));
  };
  const actions: Readonly<Record<string, () => void>> = {
    ArrowLeft: () => step(-1, 0),
    ArrowRight: () => step(1, 0),
    ArrowUp: () => step(0, -1),
    ArrowDown: () => step(0, 1),
    Enter: enter,
    Escape: () => select(),
    '+': () => zoomBy(1 / 1.5),
    '=': () => zoomBy(1 / 1.5),
    '-': () => zoomBy(1.5),
    0: () => zoom(),
  };
  if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  actions[event.key]?.();
}

export function showGestures(next = state): void {
  state = next;
  if (!state) return;
  const { regions, canZoom, canFocus, isZoomed } = state;
  const hints = [canZoom && 'Drag to zoom.', canFocus ? 'Tap to focus.' : 'Tap to measure focus there.'];
  byId('hint').textContent = isIgnoring
    ? 'Drag over what motion should ignore. Tap an area to remove it.'
    : hints.filter(Boolean).join(' ');
  byId('unzoom').hidden = !isZoomed;
  ignoreButton.ariaPressed = `${isIgnoring}`;
  if (drawnRegions === JSON.stringify([regions, isIgnoring])) return;
  drawnRegions = JSON.stringify([regions, isIgnoring]);
  const buttons = regions.map((region, index) => {
    const onclick = (): void => {
      setRegions(regions.filter((each) => each !== region));
      picture.focus();
    };
    const ariaLabel = `Remove ignored area ${index + 1}`;
    const button = make('button', { className: 'region', disabled: !isIgnoring, ariaLabel, onclick }, '×');
    place(button, region);
    return button;
  });
  byId('regions').replaceChildren(...buttons);
}

picture.onpointerdown = (event) => {
  corner = event.button === 0 && event.isPrimary ? pointOf(event) : undefined;
  picture.setPointerCapture(event.pointerId);
};
picture.onpointermove = (event) => event.buttons && corner && select(pointOf(event));
picture.onpointercancel = () => select();
picture.onpointerup = (event) => {
  const box = corner && boxBetween(corner, pointOf(event));
  select();
  if (box && Math.max(box.width * picture.clientWidth, box.height * picture.clientHeight) >= leastDrag) useBox(box);
  else if (box && !isIgnoring) focusAt(pointOf(event));
};
picture.onkeydown = onKey;
byId('unzoom').onclick = () => zoom();
ignoreButton.onclick = () => {
  isIgnoring = !isIgnoring;
  select();
  showGestures();
  if (isIgnoring) picture.focus();
};
