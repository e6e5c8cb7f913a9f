loop: 2
frames:
  0: { ColourGains: [1.5, 2] }
  1: { ColourGains: [2, 1.25] }
