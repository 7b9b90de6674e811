"""uncertainty-wizard's side. ours.mjs answers the same requests."""

import tensorflow as tf
import uncertainty_wizard as uwiz
from serve import read_arrays, read_network, serve, versions


def load_network(folder):
    layers, weights = read_network(folder)
    model = uwiz.models.StochasticSequential()
    for layer in layers:
        model.add(tf.keras.layers.deserialize(layer))
    for variable, values in zip(model.inner.trainable_weights, weights, strict=True):
        variable.assign(values)
    return model


class Samples(uwiz.quantifiers.MeanSoftmax):
    """Hands back what predict_quantified sampled."""

    @classmethod
    def calculate(cls, nn_outputs):
        return nn_outputs, nn_outputs


class Side:
    def versions(self, _):
        return {**versions("uncertainty-wizard", "tf-keras", "numpy"), "TensorFlow": tf.__version__}

    def load(self, request):
        self.model = load_network(request["network"]) if "network" in request else None
        self.x = read_arrays(request["arrays"])["x"].astype(request.get("dtype", "float32"))

    def predict(self, _):
        return self.model.predict(self.x, verbose=0).ravel()

    def sample(self, request):
        return self.predictQuantified({**request, "quantifiers": [Samples()]})[0][0].ravel()

    def predictQuantified(self, request):
        return self.model.predict_quantified(
            self.x,
            request["quantifiers"],
            sample_size=request["samples"],
            batch_size=request.get("batchSize", 32),
        )

    def quantify(self, request):
        find = uwiz.quantifiers.QuantifierRegistry.find
        results = [find(alias).calculate(self.x) for alias in request["quantifiers"]]
        return [{"predictions": predictions, "scores": scores} for predictions, scores in results]


if __name__ == "__main__":
    serve(Side())
