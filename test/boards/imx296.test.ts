import { boot, sensorTests } from './board.js';

boot('imx296', 'bcm2835-unicam');
sensorTests({ mode: { size: '1456x1088', pixelFormat: 'SBGGR10' }, green: 1, black: 3840, white: [35, 54] });
