import { request } from './api.js';
import { byId } from './dom.js';

const canvas = byId<HTMLCanvasElement>('picture');
const measureMilliseconds = 200;

function notice(message: string): void {
  const element = byId('notice');
  if (element.textContent !== message) element.textContent = message;
  document.body.classList.toggle('lost', message !== '');
}

function show(picture: ImageBitmap): void {
  const { width, height } = picture;
  if (canvas.width !== width || canvas.height !== height) {
    Object.assign(canvas, { width, height });
    document.body.style.setProperty('--aspect', `${width / height}`);
  }
  canvas.getContext('2d')?.drawImage(picture, 0, 0);
}

/** Shows frames for ever, and says why while it cannot. It asks for none while nobody can see them. */
export async function showLive(isSeen: () => boolean, measure: (picture: ImageBitmap) => void): Promise<never> {
  let [after, measuredAt, drawing] = ['0', 0, Promise.resolve()];
  const draw = async (jpeg: Blob): Promise<void> => {
    const picture = await createImageBitmap(jpeg);
    show(picture);
    if (performance.now() - measuredAt > measureMilliseconds) {
      measure(picture);
      measuredAt = performance.now();
    }
    picture.close();
  };
  for (;;) {
    if (isSeen()) {
      try {
        const response = await request(`/api/frame?after=${after}`, 'GET', undefined, 6);
        const jpeg = await response.blob();
        after = response.headers.get('X-Timestamp') ?? '0';
        // The next frame travels while this one is decoded. One that is damaged is left out.
        await drawing;
        drawing = draw(jpeg).catch(() => {});
        notice('');
        continue;
      } catch (error) {
        notice((error as Error).message);
      }
    }
    after = '0';
    await new Promise((resolve) => setTimeout(resolve, isSeen() ? 1000 : 100));
  }
}
