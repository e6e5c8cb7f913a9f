export default () => ({ configure: () => ({}), process: ({ controls }, { green }) => ({ colourGains: [1.25, 1.75], lux: green.length + controls.ExposureValue }) });
