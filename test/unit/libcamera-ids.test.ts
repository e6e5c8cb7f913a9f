import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { identify, libcameraSensorId } from '../../src/v4l2/enumeration.js';
import { scratch } from '../support/run.js';

/** A piece of sysfs, in which a text that starts with an arrow is a link to a folder. Gives the folder `node`. */
function sysfs(entries) {
  const root = scratch();
  for (const [name, text] of Object.entries(entries)) {
    const [path, target] = [join(root, name), /^-> (.*)/.exec(text)?.[1]];
    mkdirSync(dirname(path), { recursive: true });
    if (target) mkdirSync(join(root, target), { recursive: true });
    if (target) symlinkSync(join(root, target), path);
    else writeFileSync(path, `${text}\n`);
  }
  return join(root, 'node');
}

const webcam = {
  'xhci/usb3/3-2/3-2.4/idVendor': '046d',
  'xhci/usb3/3-2/3-2.4/idProduct': '0825',
  'xhci/usb3/3-2/3-2.4/3-2.4:1.0/bInterfaceNumber': '00',
  'node/device': '-> xhci/usb3/3-2/3-2.4/3-2.4:1.0',
};

test("a sensor has libcamera's id from ACPI", (t) => {
  const node = sysfs({ 'node/device': '-> i2c-INT3474:01', 'i2c-INT3474:01/firmware_node/path': '\\_SB_.PC00.LNK1' });
  t.is(libcameraSensorId(node), '\\_SB_.PC00.LNK1');
});

test("a USB camera has libcamera's id from the nearest port that ACPI or the device tree knows", (t) => {
  const aliasesWith = (entries) => identify('usb-xhci-2.4', sysfs({ ...webcam, ...entries })).aliases;
  t.deepEqual(
    aliasesWith({
      'xhci/firmware_node/path': '\\_SB_.PCI0.XHC_',
      'xhci/usb3/3-2/firmware_node/path': '\\_SB_.PCI0.XHC_.RHUB.HS02',
    }),
    ['\\_SB_.PCI0.XHC_.RHUB.HS02-2.4:1.0-046d:0825'],
  );
  t.deepEqual(aliasesWith({ 'xhci/of_node': '-> firmware/devicetree/base/axi/pcie@120000/rp1/usb@200000' }), [
    '/base/axi/pcie@120000/rp1/usb@200000-2.4:1.0-046d:0825',
  ]);
  t.is(aliasesWith({}), undefined);
});
