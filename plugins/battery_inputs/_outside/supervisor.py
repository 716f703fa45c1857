"""Runs a program, and ends it with all its descendants when standard input has news or closes.

So nothing outlives the run, even if the battery is killed. Usage: STATUS_FD PROGRAM ARGUMENTS...
This runs as a script, and imports little so that it starts quickly.
"""

import ctypes
import os
import signal
import sys
import threading
import time
from contextlib import suppress

_PR_SET_CHILD_SUBREAPER = 36


def _children() -> list[int]:
    found = []
    for name in os.listdir("/proc") if sys.platform == "linux" else []:
        with suppress(OSError, ValueError), open(f"/proc/{int(name)}/stat", "rb") as file:
            if int(file.read().rpartition(b")")[2].split()[1]) == os.getpid():
                found.append(int(name))
    return found


def _report_exit(program: int, status_fd: int) -> None:
    with suppress(OSError):
        if hasattr(os, "waitid"):
            # Left unreaped, its process id cannot pass to a stranger before its group is killed.
            end = os.waitid(os.P_PID, program, os.WEXITED | os.WNOWAIT)
            assert end
            status = end.si_status if end.si_code == os.CLD_EXITED else -end.si_status
        else:
            status = os.waitstatus_to_exitcode(os.waitpid(program, 0)[1])
        os.write(status_fd, str(status).encode())


def _end_all(program: int) -> None:
    with suppress(OSError):
        os.killpg(program, signal.SIGKILL)
    with suppress(ChildProcessError):
        while True:
            # Those that left the group become children of this process as their parents die.
            for child in _children():
                with suppress(OSError):
                    os.kill(child, signal.SIGKILL)
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
            time.sleep(0.002)


def main() -> None:
    status_fd, command = int(sys.argv[1]), sys.argv[2:]
    os.set_inheritable(status_fd, False)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        program = os.posix_spawnp(
            command[0],
            command,
            os.environ,
            file_actions=[(os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0)],
            setpgroup=0,
            setsigdef=[signal.SIGPIPE, signal.SIGXFSZ],
        )
    except OSError as error:
        print(f"cannot start {command[0]}: {error.strerror}", file=sys.stderr, flush=True)
        os.write(status_fd, b"126")
        return
    try:
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        os.dup2(2, 1)  # so that the data ends when the program closes it
        threading.Thread(target=_report_exit, args=(program, status_fd), daemon=True).start()
        os.read(0, 1)
    finally:
        _end_all(program)


if __name__ == "__main__":
    main()
