"""What a side in Python needs: to read its problem, and to answer as serve.mjs does."""

import json
import platform
import sys
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np


def read_arrays(files):
    return {
        name: np.fromfile(file["path"], file["dtype"]).reshape(file["shape"])
        for name, file in files.items()
    }


def read_network(folder):
    """The layers of a saved tfjs model, whose configs are Keras's, and its weights in their order."""
    saved = json.loads(Path(folder, "model.json").read_text())
    (group,) = saved["weightsManifest"]
    values = np.fromfile(Path(folder, group["paths"][0]), np.float32)
    shapes = [weight["shape"] for weight in group["weights"]]
    parts = np.split(values, np.cumsum([np.prod(shape) for shape in shapes])[:-1])
    weights = [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]
    return saved["modelTopology"]["config"]["layers"], weights


def versions(*packages):
    return {"Python": platform.python_version(), **{name: version(name) for name in packages}}


def serve(side):
    """Answers each request with what the method of that name gives, or if it is timed, with its times."""
    for line in sys.stdin:
        request = json.loads(line)
        wall, cpu = time.perf_counter(), time.process_time()
        result = getattr(side, request["do"])(request)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        answer = {"wall": 1000 * wall, "cpu": 1000 * cpu} if request.get("timed") else result
        print(json.dumps(answer, default=lambda array: array.tolist()), flush=True)
