// Reads a decimal number where it stands in a text. Cutting each cell out for `Number` takes several
// times as long. The value is always the one that `Number` gives.

const [ZERO, MINUS, PLUS, E] = [...'0-+e'].map((sign) => sign.charCodeAt(0));
const LOWER_CASE = 0x20;

/** The first eight digits and up to eleven more make two exact terms, as NumPy's `%.18e` needs. */
const FULL_HEAD = 1e7;
const MOST_TAIL_SCALE = 1e11;

/** Within these powers of ten, no step overflows or loses bits to underflow. */
const [LEAST_POWER, MOST_POWER] = [-200, 100];

/** Each power as the sum of two numbers, good to 106 bits, once it has been needed. */
const powers = new Float64Array(2 * (MOST_POWER - LEAST_POWER + 1));

function fillPower(power: number, at: number): void {
  const unit = 1n << BigInt(120 + 4 * Math.max(0, -power));
  const exact = power < 0 ? unit / 10n ** BigInt(-power) : unit * 10n ** BigInt(power);
  powers[at] = Number(exact) / Number(unit);
  powers[at + 1] = Number(exact - BigInt(Number(exact))) / Number(unit);
}

/** The upper 26 bits, so that products of halves are exact (Dekker 1971). */
function upperHalf(value: number): number {
  const spread = (2 ** 27 + 1) * value;
  return spread - (spread - value);
}

/** The number nearest to `(head + tail) 10^power`, or NaN if that is too near a tie between two to tell. */
function nearest(head: number, tail: number, power: number): number {
  const at = 2 * (power - LEAST_POWER);
  if (powers[at] === 0) fillPower(power, at);
  const a = head + tail;
  const b = powers[at];
  const a1 = upperHalf(a);
  const b1 = upperHalf(b);
  const product = a * b;
  const lost = a1 * b1 - product + a1 * (b - b1) + (a - a1) * b1 + (a - a1) * (b - b1);
  const rest = lost + a * powers[at + 1] + (tail - (a - head)) * b;
  // The two together are within 2^-100 of the value.
  const doubt = product * 2 ** -90;
  const low = product + (rest - doubt);
  return low === product + (rest + doubt) ? low : NaN;
}

/**
 * Reads `-12.5e-3` and its like into `values[place]`, and gives the position after it. The value is
 * NaN for any other form, and for the rare number that must be left to `Number`.
 *
 * @param codes - The text's character codes, and then one that is no part of a number.
 * @param mark - The code of the decimal mark.
 */
export function readDecimal(
  codes: Uint16Array,
  start: number,
  mark: number,
  values: Float64Array,
  place: number,
): number {
  const negative = codes[start] === MINUS;
  const first = negative ? start + 1 : start;
  let at = first;
  let head = 0;
  let tail = 0;
  let scale = 1;
  let point = -1;
  for (; ; at++) {
    const digit = codes[at] - ZERO;
    if (digit >>> 0 > 9) {
      if (codes[at] !== mark || point >= 0) break;
      point = at;
    } else if (head < FULL_HEAD) {
      head = (10 * head + digit) | 0;
    } else {
      tail = 10 * tail + digit;
      scale *= 10;
    }
  }
  let sound = at > first && point !== first && point !== at - 1 && scale <= MOST_TAIL_SCALE;
  let power = point < 0 ? 0 : point + 1 - at;

  if ((codes[at] | LOWER_CASE) === E) {
    const sign = codes[++at];
    if (sign === MINUS || sign === PLUS) at++;
    const from = at;
    let exponent = 0;
    for (; (codes[at] - ZERO) >>> 0 <= 9; at++) exponent = (10 * exponent + codes[at] - ZERO) | 0;
    sound &&= at > from && at - from <= 4;
    power += sign === MINUS ? -exponent : exponent;
  }
  const size =
    sound && power >= LEAST_POWER && power <= MOST_POWER ? nearest(head * scale, tail, power) : NaN;
  values[place] = negative ? -size : size;
  return at;
}
