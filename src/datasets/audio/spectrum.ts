import FFT from 'fft.js';

/**
 * Makes a function that gives |DFT|² of a frame of `size` samples, from 0 to Nyquist, in an array
 * that the next call overwrites. fft.js takes only powers of two, so the transform is written as a
 * convolution with a chirp, which may be padded to one (Bluestein, 1970).
 */
export function powerSpectrum(size: number): (frame: Float64Array) => Float64Array {
  const power = new Float64Array(Math.floor(size / 2) + 1);
  const padded = 2 ** Math.ceil(Math.log2(size + power.length));
  const fft = new FFT(padded);
  const [chirp, filter, input, spectrum, output] = Array.from(
    { length: 5 },
    () => new Float64Array(2 * padded),
  );
  // Lags run from 1 - size to Nyquist, and the negative ones wrap round.
  for (let lag = 1 - size; lag < power.length; lag++) {
    const angle = (Math.PI * ((lag * lag) % (2 * size))) / size;
    chirp.set([Math.cos(angle), Math.sin(angle)], 2 * ((lag + padded) % padded));
  }
  fft.transform(filter, chirp);

  return (frame) => {
    for (let n = 0; n < size; n++) {
      const at = 2 * ((padded - n) % padded);
      input[2 * n] = frame[n] * chirp[at];
      input[2 * n + 1] = -frame[n] * chirp[at + 1];
    }
    fft.transform(spectrum, input);
    for (let at = 0; at < spectrum.length; at += 2) {
      const real = spectrum[at];
      spectrum[at] = real * filter[at] - spectrum[at + 1] * filter[at + 1];
      spectrum[at + 1] = real * filter[at + 1] + spectrum[at + 1] * filter[at];
    }
    fft.inverseTransform(output, spectrum);
    // The last chirp only turns the phase, which the power ignores.
    for (let k = 0; k < power.length; k++)
      power[k] = output[2 * k] * output[2 * k] + output[2 * k + 1] * output[2 * k + 1];
    return power;
  };
}
