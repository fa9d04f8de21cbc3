import signal

import pytest


@pytest.fixture
def interruptible():
    """Let Ctrl-C through. A process that a script starts in the background ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
