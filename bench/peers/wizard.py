"""uncertainty-wizard's side. ours.mjs answers the same requests."""

import json
import platform
import sys
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
import tensorflow as tf
import uncertainty_wizard as uwiz


def load_network(folder):
    """Builds a stochastic model from a saved tfjs model, whose layer configs are Keras's."""
    saved = json.loads(Path(folder, "model.json").read_text())
    model = uwiz.models.StochasticSequential()
    for layer in saved["modelTopology"]["config"]["layers"]:
        model.add(tf.keras.layers.deserialize(layer))

    (group,) = saved["weightsManifest"]
    values = np.fromfile(Path(folder, group["paths"][0]), np.float32)
    shapes = [weight["shape"] for weight in group["weights"]]
    parts = np.split(values, np.cumsum([np.prod(shape) for shape in shapes])[:-1])
    for variable, part, shape in zip(model.inner.trainable_weights, parts, shapes, strict=True):
        variable.assign(part.reshape(shape))
    return model


class Samples(uwiz.quantifiers.MeanSoftmax):
    """Hands back what predict_quantified sampled."""

    @classmethod
    def calculate(cls, nn_outputs):
        return nn_outputs, nn_outputs


class Side:
    def versions(self, _):
        packages = {name: version(name) for name in ["uncertainty-wizard", "tf-keras", "numpy"]}
        return {**packages, "TensorFlow": tf.__version__, "Python": platform.python_version()}

    def load(self, request):
        self.model = load_network(request["network"]) if "network" in request else None
        inputs = request["inputs"]
        values = np.fromfile(inputs["path"], np.float32).reshape(inputs["shape"])
        self.x = values.astype(request.get("dtype", "float32"))
        return {}

    def predict(self, _):
        return self.model.predict(self.x, verbose=0).ravel().tolist()

    def sample(self, request):
        return self._sampled([Samples()], request)[0][0].ravel().tolist()

    def quantify(self, request):
        return [
            {"predictions": predictions.tolist(), "scores": scores.tolist()}
            for predictions, scores in self._quantified(request["quantifiers"])
        ]

    def time(self, request):
        start = time.perf_counter()
        if self.model:
            self._sampled(request["quantifiers"], request)
        else:
            self._quantified(request["quantifiers"])
        return 1000 * (time.perf_counter() - start)

    def _sampled(self, quantifiers, request):
        return self.model.predict_quantified(
            self.x,
            quantifiers,
            sample_size=request["samples"],
            batch_size=request.get("batchSize", 32),
        )

    def _quantified(self, aliases):
        find = uwiz.quantifiers.QuantifierRegistry.find
        return [find(alias).calculate(self.x) for alias in aliases]


if __name__ == "__main__":
    side = Side()
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps(getattr(side, request["do"])(request)), flush=True)
