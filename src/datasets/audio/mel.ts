import {
  checkOptions,
  is,
  isLazy,
  numberRule,
  readArray,
  UncertaintyError,
  type FlatArray,
} from '../../core/index.js';
import { mirrored } from '../edges.js';
import { readClip, readClips, type Clips } from './clips.js';
import { powerSpectrum } from './spectrum.js';

export interface MelOptions {
  /** Of the sound as it is given, in Hz. Nothing is resampled. Default 16,000. */
  sampleRate?: number;
  /** The samples in a frame. Default 400. */
  fftSize?: number;
  /** The samples from one frame to the next. Default: half of `fftSize`. */
  hop?: number;
  /** The number of bands. Default 128. */
  mels?: number;
  /** Cuts, or pads with zeros, to this many frames; `'all'` keeps the longest clip's. Default 128. */
  frames?: number | 'all';
  /** Gives ln(1 + power), which suits a network better and leaves padding at 0. Default false. */
  log?: boolean;
}

/** Triangles of height 1, evenly spaced on HTK's mel scale, each as its first bin and its weights. */
function melBands(
  count: number,
  fftSize: number,
  sampleRate: number,
): { first: number; weights: Float64Array }[] {
  const top = Math.log1p(sampleRate / 2 / 700);
  const corner = (i: number): number =>
    (700 * Math.expm1((top * i) / (count + 1)) * fftSize) / sampleRate;
  return Array.from({ length: count }, (_, band) => {
    const [low, peak, high] = [corner(band), corner(band + 1), corner(band + 2)];
    const first = Math.floor(low) + 1;
    const weights = new Float64Array(Math.min(Math.floor(high), fftSize >> 1) + 1 - first).map(
      (_, k) => Math.min((first + k - low) / (peak - low), (high - first - k) / (high - peak)),
    );
    return { first, weights };
  });
}

function isOneClip(audio: Clips): boolean {
  if (Array.isArray(audio)) return typeof audio[0] === 'number';
  return !isLazy(audio) && readArray(audio, 'audio').shape.length === 1;
}

/**
 * The power in each mel band over time, with torchaudio's defaults: a periodic Hann window on
 * centred frames, mirrored ends, and bands from 0 Hz to Nyquist.
 *
 * @param audio - One clip, or several.
 * @returns Shape [mels, frames, 1] for one clip, and [N, mels, frames, 1] for several.
 * @example
 * const x = melSpectrogram(clips, { sampleRate: 22050, mels: 32, frames: 64, log: true });
 */
export function melSpectrogram(audio: Clips, options: MelOptions = {}): FlatArray<Float32Array> {
  checkOptions('melSpectrogram', options, {
    sampleRate: is.positive,
    fftSize: numberRule('an integer of at least 2', (n) => Number.isInteger(n) && n >= 2),
    hop: is.count,
    mels: is.count,
    frames: is.either(is.count, is.oneOf('all')),
    log: is.boolean,
  });
  const { sampleRate = 16000, fftSize = 400, mels = 128, frames: wanted = 128, log } = options;
  const { hop = fftSize >> 1 } = options;
  const single = isOneClip(audio);
  const clips = single ? [readClip(audio, 'audio')] : readClips(audio, 'audio');
  const empty = clips.findIndex(({ length }) => length === 0);
  if (empty >= 0 || clips.length === 0) {
    const name = single || empty < 0 ? 'audio' : `audio[${empty}]`;
    throw new UncertaintyError('EMPTY_INPUT', `${name} has no samples. Give at least one.`);
  }
  const counts = clips.map(({ length }) => 1 + Math.floor((length - (fftSize % 2)) / hop));
  const frames = wanted === 'all' ? counts.reduce((a, b) => Math.max(a, b)) : wanted;

  const frame = new Float64Array(fftSize);
  const hann = frame.map((_, n) => Math.sin((Math.PI * n) / fftSize) ** 2);
  const powerOf = powerSpectrum(fftSize);
  const bands = melBands(mels, fftSize, sampleRate);
  const data = new Float32Array(clips.length * mels * frames);
  clips.forEach((clip, i) => {
    for (let t = 0; t < Math.min(frames, counts[i]); t++) {
      const start = t * hop - (fftSize >> 1);
      for (let n = 0; n < fftSize; n++) frame[n] = hann[n] * clip[mirrored(start + n, clip.length)];
      const power = powerOf(frame);
      for (let band = 0; band < mels; band++) {
        const { first, weights } = bands[band];
        let sum = 0;
        for (let k = 0; k < weights.length; k++) sum += weights[k] * power[first + k];
        data[(i * mels + band) * frames + t] = log ? Math.log1p(sum) : sum;
      }
    }
  });
  return { data, shape: [...(single ? [] : [clips.length]), mels, frames, 1] };
}
