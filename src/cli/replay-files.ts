import { basename } from 'node:path';
import { type Fraction, type Metadata, Rectangle, type Stream } from '../index.js';
import { flipShading } from '../ipa/tuning/shading.js';
import { tuningFileText } from '../ipa/tuning/write.js';
import type { Calibration } from '../pipelines/raw/calibration.js';

export interface ReplayPaths {
  readonly frames: string;
  readonly lines: string;
  readonly camera: string;
  readonly tuning: string;
}

/** Frames are saved as the sensor flipped them, and a replay flips nothing, so its crop and shading are flipped too. */
function asFlipped(calibration: Calibration): Calibration {
  // A replay has no sensor modes to scale a tuning for.
  const { modeTuning: tuning, sensorSize, sensorCrop, flips } = calibration;
  const { x, y, width, height } = sensorCrop;
  return {
    ...calibration,
    tuning: { ...tuning, shading: tuning.shading && flipShading(tuning.shading, flips) },
    sensorCrop: new Rectangle(
      flips.horizontal ? sensorSize.width - x - width : x,
      flips.vertical ? sensorSize.height - y - height : y,
      width,
      height,
    ),
  };
}

/** The files that make captured frames replay as they looked: each one's path and text. */
export function replayFiles(
  paths: ReplayPaths,
  { pixelFormat, size, layout }: Stream,
  rate: Fraction,
  { SensorBlackLevels }: Metadata,
  calibration: Calibration | undefined,
): [path: string, text: string][] {
  const { tuning = {}, whiteLevel, sensorSize, sensorCrop: crop } = calibration ? asFlipped(calibration) : {};
  const isTuned = Object.entries(tuning).some(([name, value]) => name !== 'blackLevel' && value !== undefined);
  const fields = {
    frames: JSON.stringify(basename(paths.frames)),
    format: pixelFormat,
    ...size,
    stride: layout.stride,
    fps: Math.min(Math.max(Number(rate.value.toFixed(3)), 1), 1000),
    blackLevel: SensorBlackLevels?.[1] ?? 0,
    whiteLevel,
    sensorSize,
    sensorCrop: crop && `[${crop.x}, ${crop.y}, ${crop.width}, ${crop.height}]`,
    tuning: isTuned ? JSON.stringify(basename(paths.tuning)) : undefined,
  };
  const lines = Object.entries(fields).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}\n`));
  const camera: [string, string] = [paths.camera, lines.join('')];
  return isTuned ? [[paths.tuning, tuningFileText(tuning)], camera] : [camera];
}
