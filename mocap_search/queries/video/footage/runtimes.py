"""The libraries that can run a TensorFlow Lite network. Only the footage worker loads one."""

import importlib.util
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ....arrays import Floats

Run = Callable[[Floats], list[Floats]]
"""From a network's one input to all of its outputs."""

# Half of the cores, so that Blender stays responsive.
_THREADS = min(max((os.cpu_count() or 1) // 2, 1), 4)


def runtime_name() -> str:
    """Name the runtime package to use: the first that is installed, or else the one that the video extra installs."""
    # On Windows, LiteRT needs a newer C++ runtime than Blender 4.2 to 5.0 ship, and crashes with theirs.
    names = ("openvino", "ai_edge_litert") if sys.platform == "win32" else ("ai_edge_litert", "openvino")
    return next(filter(importlib.util.find_spec, names), names[0])


def compiled(network: bytes) -> Run:
    """Compile a network. A broken runtime raises ImportError or OSError; a bad network, ValueError or RuntimeError."""
    return _with_openvino(network) if runtime_name() == "openvino" else _with_litert(network)


def _with_litert(network: bytes) -> Run:
    from ai_edge_litert.interpreter import Interpreter

    interpreter = Interpreter(model_content=network, num_threads=_THREADS)
    interpreter.allocate_tensors()
    (entry,) = interpreter.get_input_details()
    outputs = interpreter.get_output_details()

    def run(values: Floats) -> list[Floats]:
        interpreter.set_tensor(entry["index"], values)
        interpreter.invoke()
        return [interpreter.get_tensor(output["index"]) for output in outputs]

    return run


def _with_openvino(network: bytes) -> Run:
    if sys.platform == "win32":
        # Blender's python.exe does not see Blender's C++ runtime, and Windows itself has none.
        for folder in Path(sys.executable).parents[:4]:
            if (folder / "blender.crt").is_dir():
                os.add_dll_directory(str(folder / "blender.crt"))
    # OpenVINO's model converter reports each import to Intel. This keeps it from being imported.
    sys.modules["openvino.tools.ovc"] = None  # type: ignore[assignment]
    import openvino

    core = openvino.Core()
    try:
        core.get_property("CPU", "FULL_DEVICE_NAME")  # Loads the plug-in, whose failure is not the network's fault.
    except RuntimeError as error:
        raise OSError(str(error).strip().splitlines()[-1]) from None
    # It reads this format only from a file.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file = Path(folder, "network.tflite")
        file.write_bytes(network)
        model = core.read_model(file)
    # Some processors would otherwise compute in 16 bits.
    options = {"INFERENCE_PRECISION_HINT": "f32", "INFERENCE_NUM_THREADS": _THREADS, "ENABLE_CPU_PINNING": False}
    request = core.compile_model(model, "CPU", options).create_infer_request()
    return lambda values: list(request.infer([np.ascontiguousarray(values)]).values())
