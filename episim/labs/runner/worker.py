"""The process in which cells run. It speaks to the supervisor in lines of JSON."""

import gc
import json
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from importlib import import_module
from typing import IO, Any

import psutil

from episim.labs.runner.shell import Session
from episim.labs.runner.steps import Limits, Step


def serve() -> None:
    """Import what the notebooks will need, then run each in a fork, or a single one here."""
    # Cells must find no keyboard, and nothing that they print may pass for a reply.
    requests = _messages(os.fdopen(os.dup(0), "rb"))
    replies = os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)

    def reply(**message: Any) -> None:
        replies.write(b"\n" + json.dumps(message).encode() + b"\n")
        replies.flush()

    settings = next(requests)
    limits = Limits(**settings["limits"])
    session = Session(limits.output)
    for name in settings["preload"]:
        with suppress(Exception):  # the cell that needs it will show the error
            import_module(name)
    session.remember_libraries()
    # Otherwise each fork's garbage collector would touch, and so copy, all that was imported.
    gc.freeze()

    for request in requests:
        if "start" not in request:
            continue  # meant for a worker that died before reading it
        if settings["fork"] and (child := os.fork()):
            os.waitpid(child, 0)
            reply(ended=True)
            continue
        os.dup2(nowhere, 2)
        os.chdir(request["start"])
        _limit_files(limits)
        threading.Thread(target=_leave_with, args=(settings["owner"],), daemon=True).start()
        worker = os.getpid()
        try:
            reply(pid=worker)
            for request in requests:
                result = session.run(Step(**request["step"]))
                if os.getpid() != worker:
                    break  # the cell forked, and only one copy may answer
                reply(result=asdict(result))
        finally:
            os._exit(0)


def _messages(stream: IO[bytes]) -> Iterator[dict[str, Any]]:
    for line in stream:
        try:
            yield json.loads(line)
        except ValueError:
            continue


def _limit_files(limits: Limits) -> None:
    if sys.platform != "win32":
        import resource

        size = limits.file_megabytes * 2**20
        for kind, most in ((resource.RLIMIT_FSIZE, size), (resource.RLIMIT_CORE, 0)):
            with suppress(ValueError, OSError):  # the system's own limit is already lower
                resource.setrlimit(kind, (most, most))


def _leave_with(owner: int) -> None:
    """End this process when the command that started it has gone, even in an endless loop."""
    with suppress(psutil.Error):
        process = psutil.Process(owner)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)
