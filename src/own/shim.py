"""Serves one function of a user's to physim. `process.rs` gives the protocol."""

import sys

# With -c the working folder comes first, where a user's random.py or json.py would break these.
sys.path[:] = [folder for folder in sys.path if folder]

import functools  # noqa: E402
import inspect  # noqa: E402
import json  # noqa: E402
import math  # noqa: E402
import os  # noqa: E402
import select  # noqa: E402
import socket  # noqa: E402
import struct  # noqa: E402
import time  # noqa: E402
import traceback  # noqa: E402
import types  # noqa: E402
from collections.abc import Callable  # noqa: E402
from typing import Any  # noqa: E402

RESULT, EXCEPTION, REFUSAL = range(3)
PAIR = struct.Struct("<QQ")
STARTER = "own_method"
MAILED = 1 << 63
# The next call usually comes this soon, and sooner than a core that sleeps would wake.
POLLING_S = 4e-4


class Refusal(Exception):
    """The function cannot be used as it is written."""


def receive(line: socket.socket, size: int, allocate: Callable[[int], Any] = bytearray) -> Any:
    data = allocate(size)
    rest = memoryview(data)
    while rest:
        count = line.recv_into(rest, 0, socket.MSG_WAITALL)
        if not count:
            os._exit(0)
        rest = rest[count:]
    return data


def send(line: socket.socket, status: int, *parts: Any) -> None:
    line.sendall(b"".join([PAIR.pack(status, sum(map(len, parts))), *parts]))


def load(path: str, source: bytes, name: str) -> Callable[..., Any]:
    """Runs the file as a module that sees its neighbours, and whose main guard stays shut."""
    stem = os.path.splitext(os.path.basename(path))[0]
    module = types.ModuleType(stem if stem not in sys.modules else f"own_{stem}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    sys.argv = [path]
    sys.path.insert(0, os.path.dirname(path))
    exec(compile(source, path, "exec"), vars(module))
    for candidate in (name, name.replace("-", "_"), STARTER if name == stem else name):
        function = getattr(module, candidate, None)
        if callable(function):
            return function  # type: ignore[no-any-return]
    own = [key for key, it in vars(module).items() if getattr(it, "__module__", 0) == stem]
    choices = f"; pick {' or '.join(own)} with FILE:NAME" if own else ""
    raise Refusal(f"it has no function `{name}`{choices}")


def plain(value: Any) -> Any:
    """A default as JSON has it, or else None."""
    if isinstance(value, float) and not math.isfinite(value):
        return {"number": str(value)}
    if isinstance(value, (list, tuple)):
        items = [plain(item) for item in value]
        return None if None in items else items
    if type(value).__module__ == "numpy" and getattr(value, "ndim", 1) == 0:
        return plain(value.item())
    return value if isinstance(value, (bool, int, float, str)) else None


def open_mailbox() -> "tuple[int, dict[str, str]]":
    """A file in memory for large arrays, and how physim finds it. Only Linux has one."""
    name = f"physim-{os.urandom(8).hex()}"
    try:
        mailbox = os.memfd_create(name)
    except (AttributeError, OSError):
        return -1, {}
    return mailbox, {"mailbox_path": f"/proc/{os.getpid()}/fd/{mailbox}", "mailbox_name": name}


def describe(function: Callable[..., Any], offer: "dict[str, str]") -> bytes:
    arguments = []
    for name, argument in inspect.signature(function).parameters.items():
        if argument.kind == argument.POSITIONAL_ONLY:
            raise Refusal(f"arguments are passed by name, so `{name}` must not come before a /")
        if argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            optional = argument.default is not argument.empty
            default = plain(argument.default) if optional else None
            arguments.append({"name": name, "optional": optional, "default": default})
    help_text = (inspect.getdoc(function) or "").partition("\n")[0]
    return json.dumps({"help": help_text, "arguments": arguments, **offer}).encode()


def packed(numpy: Any, result: Any) -> "tuple[bytes, memoryview]":
    try:
        array = numpy.asarray(result)
    except (TypeError, ValueError, RuntimeError) as error:
        raise Refusal(f"must return one array of numbers: {error}") from None
    if array.dtype.kind not in "biufc":
        raise Refusal(f"must return one array of numbers, not {repr(result)[:60]}")
    shape = struct.pack(f"<{array.ndim + 1}Q", array.ndim, *array.shape)
    return shape, numpy.ascontiguousarray(array, "<c16").reshape(-1).view("u1").data


def serve(line: socket.socket, mailbox: int, function: Callable[..., Any], numpy: Any) -> None:
    # Every call gets new memory, since the function may keep its arrays; it need not be zeroed.
    unfilled = functools.partial(numpy.empty, dtype="u1")
    waiting = select.poll()
    waiting.register(line, select.POLLIN)
    while True:
        deadline = time.perf_counter() + POLLING_S
        while not waiting.poll(0) and time.perf_counter() < deadline:
            os.sched_yield()
        trial, layout_size = PAIR.unpack(receive(line, PAIR.size))
        if layout_size & ~MAILED:
            layout = json.loads(receive(line, layout_size & ~MAILED))
        if layout_size & MAILED:
            data = unfilled(layout["bytes"])
            if os.preadv(mailbox, [data], 0) != len(data):
                raise OSError("the inputs arrived cut short")
        else:
            data = receive(line, layout["bytes"], unfilled)
        arguments, start = dict(layout["keys"]), 0
        for spec in layout["arrays"]:
            kind, shape = "<c16" if spec["type"] == "complex" else "<f8", spec["shape"]
            array = numpy.ndarray(shape, kind, data, start)
            start += array.nbytes
            scalar = int if spec["type"] == "whole" else float
            arguments[spec["name"]] = array if shape else scalar(array)
        if "params" in layout:
            arguments["params"] = dict(layout["params"])
        if layout["rng"]:
            arguments["rng"] = numpy.random.default_rng([layout["seed"], trial])
        # A function that uses NumPy's global generator must be repeatable too.
        numpy.random.seed((layout["seed"] * 0x9E3779B1 + trial) % 2**32)
        send(line, RESULT, *packed(numpy, function(**arguments)))


def main() -> None:
    # The exchange leaves stdin, so that nothing the function reads or starts can touch it.
    line = socket.socket(fileno=os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    try:
        name_size, source_size = PAIR.unpack(receive(line, PAIR.size))
        name, source = receive(line, name_size).decode(), bytes(receive(line, source_size))
        try:
            import numpy.random
        except ImportError:
            raise Refusal(
                f"{sys.executable} has no NumPy; run `{sys.executable} -m pip install numpy`, "
                "or set PHYSIM_PYTHON to a Python that has it"
            ) from None
        function = load(os.environ["PHYSIM_OWN_PATH"], source, name)
        mailbox, offer = open_mailbox()
        send(line, RESULT, describe(function, offer))
        serve(line, mailbox, function, numpy)
    except Refusal as refusal:
        send(line, REFUSAL, str(refusal).encode(errors="replace"))
    except BaseException as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_globals is globals():
            frames = frames.tb_next
        text = "".join(traceback.format_exception(type(error), error, frames))
        send(line, EXCEPTION, text.encode(errors="replace"))


if __name__ == "__main__":
    main()
