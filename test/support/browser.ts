import { chromium } from 'playwright-core';

/** Debian's Chromium. */
export function openBrowser() {
  return chromium.launch({ executablePath: '/usr/bin/chromium', args: ['--disable-gpu', '--no-proxy-server'] });
}

/** Runs in the page, and gives the number that the test pattern shows there. */
export function shownCounter() {
  const canvas = document.querySelector('#picture');
  const { data } = canvas.getContext('2d').getImageData(0, canvas.height - 2, 256, 1);
  let value = 0;
  for (let bit = 0; bit < 31; bit++) value |= Number(data[4 * (8 * bit + 4)] > 128) << bit;
  return value;
}
