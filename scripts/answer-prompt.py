"""Starts tfauth on a real terminal, answers one prompt, and fails unless the answer is taken.

Usage: python3 scripts/answer-prompt.py PATH_OF_TFAUTH

This is Python because Node cannot make a terminal. On Windows it needs the package pywinpty.
"""

import codecs
import os
import queue
import re
import shutil
import signal
import sys
import tempfile
import threading
import time

PATIENCE_SECONDS = 60
NAME = "canary"
CONFIG = f"auth: {{ identities: {{ {NAME}: {{ kind: ambient, protected: true }} }} }}\n"
ESCAPES = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)")


class PosixTerminal:
    """Has the methods that we use of pywinpty's PtyProcess."""

    def __init__(self, line, cwd, env):
        import pty

        self.decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self.pid, self.descriptor = pty.fork()
        if self.pid == 0:
            os.chdir(cwd)
            os.execve(line[0], line, env)

    def read(self):
        data = os.read(self.descriptor, 4096)
        if not data:
            raise EOFError
        return self.decoder.decode(data)

    def write(self, text):
        os.write(self.descriptor, text.encode())

    def wait(self):
        return os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])


def start(line, cwd, env):
    if os.name != "nt":
        return PosixTerminal(line, cwd, env)
    from winpty import PtyProcess

    return PtyProcess.spawn(line, cwd=cwd, env=env, dimensions=(24, 120))


def environment_in(folder):
    """With CI set, tfauth asks nothing. The other variables keep it away from this user's files and keyring."""
    kept = {name: value for name, value in os.environ.items() if not re.match(r"CI$|TFAUTH_|ATMOS_|XDG_", name)}
    homes = dict.fromkeys(["HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA"], folder)
    return {**kept, **homes, "TERM": "xterm", "TFAUTH_KEYRING_TYPE": "memory"}


def follow(terminal, events):
    """Puts each piece of output into `events`, and then None."""
    try:
        while True:
            events.put(terminal.read())
    except (EOFError, OSError):
        events.put(None)


def converse(terminal):
    events = queue.Queue()
    threading.Thread(target=follow, args=(terminal, events), daemon=True).start()
    deadline = time.monotonic() + PATIENCE_SECONDS
    output = ""

    def fail(fault):
        sys.exit(f"{fault}. The terminal showed:\n{ESCAPES.sub('', output)}")

    def next_event(fault):
        try:
            return events.get(timeout=max(0, deadline - time.monotonic()))
        except queue.Empty:
            os.kill(terminal.pid, signal.SIGTERM)
            fail(f"{fault} within {PATIENCE_SECONDS} seconds")

    # Windows' console may move the cursor in place of writing a space.
    for pattern, fault, keys in [
        (r"type\s*its\s*name:", "The prompt did not appear", NAME),
        (rf"name:.*{NAME}\s*$", "The prompt did not show what was typed", "\r"),
        (r"\d+\.\d+\.\d+\s", "The answer was not taken", ""),
    ]:
        while not re.search(pattern, ESCAPES.sub("", output), re.DOTALL):
            event = next_event(fault)
            if not isinstance(event, str):
                fail(fault)
            output += event
        if keys:
            terminal.write(keys)

    # On Windows the terminal may stay open after its program has ended.
    threading.Thread(target=lambda: events.put(terminal.wait()), daemon=True).start()
    while not isinstance(event := next_event("tfauth did not end"), int):
        output += event or ""
    if event != 0:
        fail(f"tfauth ended with status {event}")


def main(path):
    tfauth = os.path.abspath(path)
    folder = tempfile.mkdtemp()
    try:
        with open(os.path.join(folder, "tfauth.yaml"), "w", encoding="utf-8") as file:
            file.write(CONFIG)
        # A protected identity's shell starts only once its name has been typed. This "shell" prints a version.
        line = [tfauth, "shell", "-i", NAME, "--shell", tfauth, "--", "--version"]
        converse(start(line, folder, environment_in(folder)))
    finally:
        # Windows' console may still hold the folder.
        shutil.rmtree(folder, ignore_errors=True)
    print("The prompt appeared, and took its answer.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
