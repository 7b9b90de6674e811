// What a calibrator does to new rows.

export const [NLL_MARGIN, ECE_MARGIN] = [0.02, 0.05];

/** NLL and ECE in 15 bins, as expected under the true chances, so that no draw of labels blurs them. */
export function expected({ data: p, shape: [rows, classes] }, { data: chances }) {
  const gaps = new Float64Array(15);
  let nll = 0;
  for (let start = 0; start < p.length; start += classes) {
    let top = start;
    for (let at = start; at < start + classes; at++) {
      nll -= chances[at] * Math.log(Math.max(p[at], 1e-15));
      if (p[at] > p[top]) top = at;
    }
    gaps[Math.min(14, Math.floor(15 * p[top]))] += p[top] - chances[top];
  }
  return { nll: nll / rows, ece: gaps.reduce((sum, gap) => sum + Math.abs(gap), 0) / rows };
}

export const isNoWorse = (after, before) =>
  after.nll <= before.nll + NLL_MARGIN && after.ece <= before.ece + ECE_MARGIN;

/** P(class 1) as two columns. */
export function asColumns(values) {
  const data = new Float64Array(2 * values.length).map((_, at) =>
    at % 2 ? values[at >> 1] : 1 - values[at >> 1],
  );
  return { data, shape: [values.length, 2] };
}

export const classOne = ({ data }) => data.filter((_, at) => at % 2);
