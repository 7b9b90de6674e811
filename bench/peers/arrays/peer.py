"""The same mathematics, as a user of NumPy would write it. ours.mjs answers the same requests."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize_scalar
from serve import read_arrays, serve, versions
from sklearn.metrics import accuracy_score, brier_score_loss, log_loss, roc_auc_score
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import normalize

# Our defaults, for these data.
RIDGE = 1e-6
BINS = 15


def knn(x, queries, k):
    distances, _ = NearestNeighbors(n_neighbors=k).fit(normalize(x)).kneighbors(normalize(queries))
    return distances[:, -1]


def mahalanobis(x, y, queries):
    x, queries = x.astype(np.float64), queries.astype(np.float64)
    means = np.stack([x[y == label].mean(axis=0) for label in range(y.max() + 1)])
    centred = x - means[y]
    factor = cholesky(centred.T @ centred / len(x) + RIDGE * np.eye(x.shape[1]), lower=True)
    a, b = (solve_triangular(factor, rows.T, lower=True).T for rows in (queries, means))
    return ((a**2).sum(axis=1)[:, None] - 2 * a @ b.T + (b**2).sum(axis=1)).min(axis=1)


def temperature(logits, y):
    # In float32 the loss is too rough for the search to reach its tolerance.
    shifted = logits.astype(np.float64) - logits.max(axis=1, keepdims=True)
    of_labels = shifted[np.arange(len(y)), y]

    def nll(t):
        return np.mean(np.log(np.exp(shifted / t).sum(axis=1)) - of_labels / t)

    return minimize_scalar(nll, bounds=(0.05, 20), method="bounded").x


def aps_scores(probs, u):
    """Each row's classes from the likeliest down, and their scores in that order."""
    order = np.argsort(-probs, axis=1)
    ranked = np.take_along_axis(probs, order, axis=1)
    return order, np.cumsum(ranked, axis=1, dtype=np.float64) - (1 - u[:, None]) * ranked


def aps(probs, y, u, new_probs, new_u, alpha):
    """The threshold, and the sets as a mask."""
    order, scores = aps_scores(probs, u)
    rank = math.ceil((len(y) + 1) * (1 - alpha))
    threshold = np.sort(scores[order == y[:, None]])[rank - 1]
    order, scores = aps_scores(new_probs, new_u)
    sets = np.empty(new_probs.shape, bool)
    np.put_along_axis(sets, order, scores <= threshold, axis=1)
    return threshold, sets


def evaluate(csv):
    table = pd.read_csv(csv)
    y, probs = table["label"].to_numpy(), table.drop(columns="label").to_numpy()
    predicted, confidence = probs.argmax(axis=1), probs.max(axis=1)
    right = predicted == y
    bins = np.minimum((confidence * BINS).astype(int), BINS - 1)
    return {
        "accuracy": accuracy_score(y, predicted),
        "nll": log_loss(y, probs),
        "brier": brier_score_loss(y, probs),
        "ece": np.abs(np.bincount(bins, confidence - right)).sum() / len(y),
        "auroc": roc_auc_score(~right, -confidence),
    }


class Side:
    def versions(self, _):
        return versions("numpy", "scipy", "scikit-learn", "pandas")

    def load(self, request):
        arrays = read_arrays(request.get("arrays", {}))
        self.given = SimpleNamespace(**arrays, csv=request.get("csv"))

    def knn(self, request):
        return knn(self.given.x, self.given.queries, request["k"])

    def mahalanobis(self, _):
        return mahalanobis(self.given.x, self.given.y, self.given.queries)

    def temperature(self, _):
        return [temperature(self.given.logits, self.given.y)]

    def aps(self, request):
        given, random = self.given, np.random.default_rng(1)
        u, new_u = random.random(len(given.probs)), random.random(len(given.newProbs))
        return aps(given.probs, given.y, u, given.newProbs, new_u, request["alpha"])

    def apsWithDraws(self, request):
        given = self.given
        u, new_u = given.u.astype(np.float64), given.newU.astype(np.float64)
        threshold, sets = aps(given.probs, given.y, u, given.newProbs, new_u, request["alpha"])
        return {"threshold": threshold, "sets": [np.flatnonzero(row) for row in sets]}

    def evaluate(self, _):
        return evaluate(self.given.csv)


if __name__ == "__main__":
    serve(Side())
