import { labelIssues } from 'tfjs-uncertainty';
import { classifier } from '../classifiers.mjs';

const conditions =
  'Held-out probabilities of a model that is 95% right, and 10% of labels changed at random';
const shareOf = (rows, holds) =>
  rows.length ? rows.filter(holds).length / rows.length : undefined;

export default {
  promises: {
    found: { says: '`labelIssues` lists a label that was changed', conditions, atLeast: 0.85 },
    listed: {
      says: 'A row that `labelIssues` lists has a changed label',
      conditions,
      atLeast: 0.65,
    },
    guessed: {
      says: 'The guess of `labelIssues` for a changed label is the true class',
      conditions,
      atLeast: 0.9,
    },
  },
  runs: 100,
  cells: [2, 10].flatMap((classes) =>
    [200, 2000].flatMap((rows) =>
      [{}, { sharpen: 3 }, { decimals: 1 }].map((model) => ({ classes, rows, ...model })),
    ),
  ),
  slice: [{ classes: 3, rows: 200, runs: 20 }],
  prepare({ rows, ...settings }) {
    const { classes } = settings;
    const model = classifier({ accuracy: 0.95, ...settings });
    return (random) => {
      const { probs, labels: truth } = model.draw(random, rows);
      const labels = truth.map((y) =>
        random.uniform() < 0.1 ? (y + 1 + random.below(classes - 1)) % classes : y,
      );
      const { issues, guesses } = labelIssues(probs, labels);
      const guessOf = new Map(Array.from(issues, (row, j) => [row, guesses[j]]));
      const isChanged = (row) => labels[row] !== truth[row];
      return {
        found: shareOf([...labels.keys()].filter(isChanged), (row) => guessOf.has(row)),
        listed: shareOf(issues, isChanged),
        guessed: shareOf(issues.filter(isChanged), (row) => guessOf.get(row) === truth[row]),
      };
    };
  },
};
