import { readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { openBrowser, shownCounter } from '../support/browser.js';
import { until } from '../support/run.js';
import { serve, token } from '../support/server.js';
import { folder, jpegWebcam } from '../support/video.js';
import { near } from '../support/viewer.js';

const browser = await openBrowser();
test.after.always(() => browser.close());

/** A page that has logged in by the link, and shows the picture. An error or a request to another host fails the test. */
async function visit(t, server, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 720 }, ...options });
  const faults = [];
  t.teardown(async () => {
    await context.close();
    if (faults.length > 0) throw new Error(faults.join('\n'));
  });
  const page = await context.newPage();
  page.setDefaultTimeout(Number(process.env.PATIENCE ?? 90_000));
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('console', (message) => /Content Security/.test(message.text()) && faults.push(message.text()));
  page.on('request', (request) => {
    if (!['data:', 'blob:', server.url].some((start) => request.url().startsWith(start))) faults.push(request.url());
  });
  await page.goto(`${server.url}/?token=${token}`);
  await page.locator('#notice:empty').waitFor({ state: 'attached' });
  await page.locator('#mode:not(:empty)').waitFor();
  return page;
}

async function drag(page, [x0, y0], [x1, y1]) {
  const { x, y, width, height } = await page.locator('#picture').boundingBox();
  await page.mouse.move(x + x0 * width, y + y0 * height);
  await page.mouse.down();
  await page.mouse.move(x + x1 * width, y + y1 * height, { steps: 2 });
  await page.mouse.up();
}

/** SCREENSHOTS names a folder for them. */
async function screenshot(page, name) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
}

const commandOf = (page) => page.locator('#command').textContent();

test('the link logs in and loses its token, the picture is live, and a lost server comes back', async (t) => {
  const server = await serve(t.teardown, '-c virtual:pattern -s 320x240 --no-rtsp');
  const page = await visit(t, server);
  t.is(page.url(), `${server.url}/`);
  await page.reload();
  const first = await until(() => page.evaluate(shownCounter));
  await until(async () => (await page.evaluate(shownCounter)) > first + 5);
  await server.stop('SIGKILL');
  await page.getByText('The server cannot be reached').waitFor();
  await serve(t.teardown, `-c virtual:pattern -s 640x360 --no-rtsp --listen ${new URL(server.url).port}`);
  await page.getByText('640x360, 30 fps').waitFor();
  await page.locator('#picture[width="640"]').waitFor();
  t.is(await page.locator('#notice').textContent(), '');
});

test('a mouse zooms, focuses, ignores areas, sets controls, and records a clip that plays', async (t) => {
  const out = folder();
  const server = await serve(t.teardown, `-c virtual:sensor -s 640x360 --record ${out}/%F_%H%M%S.mp4 --on-motion`);
  const [page, events] = [await visit(t, server), await server.listen()];
  const latest = (name) => events('metadata').at(-1)?.[name];
  await drag(page, [0.25, 0.25], [0.75, 0.75]);
  await until(() => latest('scaler-crop')?.[2] < 3000);
  near(t, latest('scaler-crop'), [820, 771, 1640, 922], 12);
  await drag(page, [0.75, 0.5], [0.75, 0.5]);
  const [[x, y, width, height]] = await until(
    async () =>
      (await server.ask('/api/controls')).json['af-windows'].at(0) &&
      (await server.ask('/api/controls')).json['af-windows'],
  );
  near(t, [x + width / 2, y + height / 2], [2050, 1232], 12);
  await page.getByRole('button', { name: 'Whole view' }).click();
  await until(() => latest('scaler-crop')[2] === 3280);

  await page.getByRole('button', { name: 'Ignore areas' }).click();
  await drag(page, [0, 0], [0.2, 0.3]);
  await page.getByRole('button', { name: 'Remove ignored area 1' }).waitFor();
  near(t, Object.values((await server.ask('/api/motion')).json.regions[0]), [0, 0, 0.2, 0.3], 0.01);
  await page.getByRole('button', { name: 'Ignore areas' }).click();

  const exposure = page.getByRole('slider', { name: 'exposure time' });
  await until(async () => /^[\d.]+ ms$/.test(await exposure.getAttribute('aria-valuetext')));
  await exposure.press('PageDown');
  await until(() => latest('exposure-time-mode') === 'manual');
  t.regex(await commandOf(page), /--set af-windows=[\d,]+ --set exposure-time=\d+ .*--ignore 0,0,0.2,0.3\d*$/);
  await screenshot(page, 'desktop');
  await page.getByRole('button', { name: 'Reset exposure time' }).click();
  await until(() => latest('exposure-time-mode') === 'auto');

  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Snapshot' }).click(),
  ]);
  t.is(readFileSync(await download.path()).readUInt16BE(0), 0xffd8);
  await page.getByRole('button', { name: 'Record' }).click();
  await page.locator('#recording').waitFor();
  await page.getByRole('button', { name: 'Stop' }).click();
  await page.getByRole('button', { name: 'Clips' }).click();
  await page.getByRole('button', { name: /MB/ }).click();
  await page.waitForFunction(() => document.querySelector('video').currentTime > 0.2);
  t.is(await page.locator('video').evaluate((video) => video.videoWidth), 640);
  await screenshot(page, 'clip');
  t.deepEqual([(await server.clips()).length, server.warnings()], [1, []]);
});

test('on a phone everything is within reach, and the keys do what a finger does', async (t) => {
  const server = await serve(t.teardown, '-c virtual:sensor -s 640x360 --no-rtsp');
  const page = await visit(t, server, { viewport: { width: 390, height: 780 }, hasTouch: true, isMobile: true });
  t.is((await page.locator('#picture').boundingBox()).width, 390);
  t.is(await page.evaluate(() => document.documentElement.scrollWidth), 390);
  await page.locator('#picture').tap({ position: { x: 100, y: 100 } });
  await until(async () => /af-windows/.test(await commandOf(page)));
  await until(() => page.locator('#sharpness').evaluate((meter) => meter.value > 0.5));
  await screenshot(page, 'phone');
  await page.locator('#picture').press('+');
  await until(async () => /scaler-crop/.test(await commandOf(page)));
  await page.getByRole('button', { name: 'Ignore areas' }).press('Enter');
  for (const key of ['Enter', 'ArrowRight', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
  await page.getByRole('button', { name: 'Remove ignored area 1' }).press('Enter');
  await until(async () => !/--ignore/.test(await commandOf(page)));
});

test("a camera's name and a file's stay text", async (t) => {
  const [evil, out] = ['<img src=x onerror=alert(1)>', folder()];
  const { file } = await jpegWebcam();
  const named = join(dirname(file), `${evil}.yaml`);
  renameSync(file, named);
  const server = await serve(t.teardown, '--no-rtsp', { more: ['-c', named, '--record', `${out}/${evil}.mp4`] });
  const page = await visit(t, server);
  await page.getByRole('button', { name: 'Clips' }).click();
  await page.locator('.clip', { hasText: evil }).waitFor();
  t.deepEqual(
    [await page.locator('h1').textContent(), await page.locator('img').count()],
    [`Replay of ${evil}.yaml`, 0],
  );
});
