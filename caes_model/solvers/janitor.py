"""A tiny process that cleans up after the program, however the program ends.

It reads `+PID` and `-PID` lines as solvers start and end. Its input closes even if the program is
killed outright; it then ends the solvers still listed and removes the scratch folder. It is run as
a script and imports only the standard library.
"""

import contextlib
import os
import shutil
import signal
import sys
import time


def main(scratch: str) -> None:
    running: set[int] = set()
    for line in sys.stdin:
        (running.add if line[0] == "+" else running.discard)(int(line[1:]))
    for pid in running:
        with contextlib.suppress(OSError):
            os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    if running:
        time.sleep(0.2)  # Windows keeps a dying process's files locked.
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1])
