import type { State } from '../state.js';
import { act, addressOf, request } from './api.js';
import { isPlaying, showClips } from './clips.js';
import { showControls, showMetadata } from './controls.js';
import { byId, make, toast } from './dom.js';
import { cursor, showGestures } from './gestures.js';
import { showLive } from './live.js';
import { measure } from './meters.js';

const [clipButton, sensitivity] = [byId<HTMLButtonElement>('clip'), byId<HTMLInputElement>('sensitivity')];
/** Events come several times a second, so a connection that is quiet for this long is dead or has no camera. */
const quietMilliseconds = 5000;
let events: EventSource | undefined;
let heardAt = 0;

function showState(state: State): void {
  const { model, picture, moving, recording, requested, mode, command, rtspPort } = state;
  const paths = ['/snapshot.jpg', '/stream.mjpg', '/stream.mp4'].map((path) => addressOf(path, false));
  const addresses = [...paths, ...(rtspPort ? [`rtsp://${location.hostname}:${rtspPort}/stream`] : [])].join('\n');
  // Text that is written again would lose the user's selection.
  for (const [id, text] of Object.entries({ model, mode: picture, command, addresses }))
    if (byId(id).textContent !== text) byId(id).textContent = text;
  document.title = `${model} · tscamera`;
  byId('moving').hidden = !moving;
  byId('recording').hidden = !recording;
  Object.assign(clipButton, { hidden: mode === 'always', textContent: requested ? 'Stop' : 'Record' });
  clipButton.classList.toggle('active', requested);
  clipButton.onclick = () => act('/api/record', requested ? 'DELETE' : 'POST');
  if (document.activeElement !== sensitivity) sensitivity.valueAsNumber = state.sensitivity;
  showControls(state.controls);
  showGestures(state);
}

/** A page that nobody sees lets the camera rest. */
function listen(): void {
  events?.close();
  events = document.hidden ? undefined : new EventSource(addressOf('/api/events'));
  heardAt = performance.now();
  const on = <Data>(name: string, handle: (data: Data) => unknown): void =>
    events?.addEventListener(name, ({ data }) => {
      heardAt = performance.now();
      handle(JSON.parse(data));
    });
  on('state', showState);
  on('metadata', showMetadata);
  on('clip', showClips);
  on<{ message: string }>('warning', ({ message }) => toast(message));
  events?.addEventListener('open', showClips);
  events?.addEventListener('error', () => (heardAt = Number.NEGATIVE_INFINITY));
}

async function saveSnapshot(): Promise<void> {
  const href = URL.createObjectURL(await (await request('/snapshot.jpg')).blob());
  // Swedish dates are written as ISO's are.
  make('a', { href, download: `${new Date().toLocaleString('sv').replace(' ', '_').replaceAll(':', '')}.jpg` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

byId('snapshot').onclick = () => saveSnapshot().catch((error: Error) => toast(error.message));
byId('fold').onclick = () => {
  byId('panel').hidden = !byId('panel').hidden;
  byId('fold').ariaExpanded = `${!byId('panel').hidden}`;
};
byId('copy').onclick = () => {
  getSelection()?.selectAllChildren(byId('command'));
  // The newer clipboard interface needs HTTPS, which a board seldom has.
  toast(document.execCommand('copy') ? 'Copied.' : 'It is selected, ready to be copied.');
};
sensitivity.onchange = () => act('/api/motion', 'PATCH', { sensitivity: sensitivity.valueAsNumber });
const tabs = [...document.querySelectorAll<HTMLElement>('[data-tab]')];
for (const tab of tabs) {
  tab.onclick = () => {
    for (const each of tabs) {
      each.ariaPressed = `${each === tab}`;
      byId(each.dataset.tab ?? '').hidden = each !== tab;
    }
    void showClips();
  };
}
document.onkeydown = ({ key, target, ctrlKey, metaKey, altKey, repeat }) => {
  if (ctrlKey || metaKey || altKey || repeat || target instanceof HTMLSelectElement) return;
  if (key.toLowerCase() === 's') byId('snapshot').click();
  if (key.toLowerCase() === 'r' && !clipButton.hidden) clipButton.click();
};
document.addEventListener('visibilitychange', listen);
setInterval(() => performance.now() - heardAt > quietMilliseconds && listen(), 1000);
listen();
void showLive(
  () => !document.hidden && !isPlaying(),
  (picture) => measure(picture, cursor),
);
