// biome-ignore format: one family to a line reads as a table.
/** The analogue television standards, under v4l2src's names, with V4L2's bits. They are the same on every machine. */
export const videoStandards = {
  NTSC: 0xb000, 'NTSC-M': 0x1000, 'NTSC-M-JP': 0x2000, 'NTSC-M-KR': 0x8000, 'NTSC-443': 0x4000,
  PAL: 0xff, 'PAL-BG': 0x7, 'PAL-B': 0x1, 'PAL-B1': 0x2, 'PAL-G': 0x4, 'PAL-H': 0x8, 'PAL-I': 0x10, 'PAL-DK': 0xe0,
  'PAL-D': 0x20, 'PAL-D1': 0x40, 'PAL-K': 0x80, 'PAL-M': 0x100, 'PAL-N': 0x200, 'PAL-Nc': 0x400, 'PAL-60': 0x800,
  SECAM: 0xff0000, 'SECAM-B': 0x10000, 'SECAM-G': 0x40000, 'SECAM-H': 0x80000, 'SECAM-DK': 0x320000,
  'SECAM-D': 0x20000, 'SECAM-K': 0x100000, 'SECAM-K1': 0x200000, 'SECAM-L': 0x400000, 'SECAM-Lc': 0x800000,
} as const;

export type VideoStandard = keyof typeof videoStandards;
