import { boot, sensorTests } from './board.js';

boot('imx290', 'bcm2835-unicam');
sensorTests({ mode: { size: '1280x720', pixelFormat: 'SRGGB12' }, green: 1, black: 3840 });
