import type { ClipView } from '../state.js';
import { addressOf, request } from './api.js';
import { byId, make, toast } from './dom.js';

const [list, player] = [byId('clips'), byId('player')];
const video = player.querySelector('video') as HTMLVideoElement;
let shown = 30;

export const isPlaying = (): boolean => !player.hidden;

function play(url?: string): void {
  player.hidden = !url;
  if (url) video.src = addressOf(url);
  else video.removeAttribute('src');
  video.load();
  if (url) video.play().catch(() => {});
  byId(url ? 'back' : 'picture').focus();
}

function row({ name, url, bytes, time, recording }: ClipView): HTMLElement {
  const when = new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });
  const detail = make('small', {}, `${recording ? 'recording' : `${(bytes / 1e6).toFixed(1)} MB`} · ${name}`);
  const save = make(
    'a',
    { href: addressOf(url), download: name.replaceAll('/', '_'), ariaLabel: `Save ${name}` },
    'Save',
  );
  return make('div', { className: 'clip' }, make('button', { onclick: () => play(url) }, when, detail), save);
}

export async function showClips(): Promise<void> {
  // The picture says so if the server is lost.
  const response = list.hidden ? undefined : await request('/api/clips').catch(() => undefined);
  const clips: readonly ClipView[] | undefined = await response?.json();
  if (!clips) return;
  const showMore = (): void => {
    shown *= 4;
    void showClips();
  };
  const more = clips.length > shown ? [make('button', { onclick: showMore }, `${clips.length - shown} older`)] : [];
  list.replaceChildren(...clips.slice(0, shown).map(row), ...more);
  if (clips.length === 0) list.append(make('p', {}, 'There are no clips yet.'));
}

byId('back').onclick = () => play();
player.onkeydown = ({ key }) => key !== 'Escape' || play();
video.onerror = () => {
  play();
  toast('This browser cannot play that clip. Save it, and open it in a player.');
};
