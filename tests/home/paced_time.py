"""Time that passes only when a test says so, for all of the daemon's threads at once.

Nightbell's modules are given other `time` and `threading` modules. Time moves to the next deadline
whenever every thread is waiting. So the daemon runs unchanged, on its live clock, and ten minutes
take a few seconds.
"""

import heapq
import importlib
import inspect
import pkgutil
import threading
import time
from functools import cache, partial
from itertools import count
from types import SimpleNamespace

import nightbell

PACKAGES = (
    "core",
    "signals",
    "sources",
    "storage",
    "system",
    "models",
    "outputs",
    "page",
    "daemon",
)
# These wait for sockets, or work for a request that the test itself waits for.
UNPACED = ("page", "page disk", "control", "keypad", "Android app", "wireless", None)
PATIENCE_S = 120


class PacedTime:
    def __init__(self, wall_s):
        self.now_s = 0.0
        self.wall_s = wall_s
        """What `time.time` gives at second 0."""
        self._lock = threading.Lock()
        self._all_wait = threading.Condition(self._lock)
        self._running = 0
        self._deadlines, self._order = [], count()
        self.time = _like(
            time,
            monotonic=lambda: self.now_s,
            time=lambda: self.wall_s + self.now_s,
            sleep=lambda duration_s: _Waiter(self, duration_s).wait(),
        )
        kinds = {"Condition": _Condition, "Event": _Event, "Thread": _Thread}
        self.threading = _like(threading, **{k: partial(kind, self) for k, kind in kinds.items()})

    def take_over(self, patch):
        for module, functions in _users_of_time():
            for name, real in (("time", time), ("threading", threading)):
                if vars(module).get(name) is real:
                    patch.setattr(module, name, getattr(self, name))
            for function in functions:
                defaults, named = _defaults_of(function)
                patch.setattr(function, "__defaults__", tuple(map(self._paced, defaults)))
                for name, default in named.items():
                    patch.setitem(named, name, self._paced(default))

    def _paced(self, default):
        return self.time.monotonic if default is time.monotonic else default

    def run_to(self, end_s):
        self.settle()
        while self._deadlines and self._deadlines[0][0] <= end_s:
            with self._lock:
                at_s, _, waiter = heapq.heappop(self._deadlines)
            if not waiter.ended:
                self.now_s = max(self.now_s, at_s)
                waiter.release(timed_out=True)
                self.settle()
        self.now_s = end_s

    def settle(self):
        """Until every thread has done all that it can do at this time."""
        with self._lock:
            assert self._all_wait.wait_for(lambda: not self._running, PATIENCE_S), "a thread hangs"

    def _count_running(self, change):
        self._running += change
        if not self._running:
            self._all_wait.notify_all()


class _Waiter:
    """It takes the place of the lock that a condition keeps for each thread that waits."""

    def __init__(self, paced, timeout_s):
        self.ended = self._timed_out = self._counted_out = False
        self._paced, self._timeout_s = paced, timeout_s
        self._gate = threading.Lock()
        self._gate.acquire()

    def wait(self):
        paced = self._paced
        with paced._lock:
            if not self.ended and self._timeout_s is not None:
                deadline = (paced.now_s + max(self._timeout_s, 0), next(paced._order), self)
                heapq.heappush(paced._deadlines, deadline)
            if not self.ended and is_paced():
                self._counted_out = True
                paced._count_running(-1)
        self._gate.acquire()
        return not self._timed_out

    def release(self, timed_out=False):
        with self._paced._lock:
            if not self.ended:
                self.ended, self._timed_out = True, timed_out
                self._paced._running += self._counted_out
                self._gate.release()


def is_paced():
    return getattr(threading.current_thread(), "is_paced", False)


class _Condition(threading.Condition):
    def __init__(self, paced, lock=None):
        super().__init__(lock)
        self._paced = paced

    def wait(self, timeout=None):
        self._waiters.append(waiter := _Waiter(self._paced, timeout))
        held = self._release_save()
        notified = waiter.wait()
        self._acquire_restore(held)
        if waiter in self._waiters:
            self._waiters.remove(waiter)
        return notified

    def wait_for(self, predicate, timeout=None):
        paced = self._paced
        end_s = None if timeout is None else paced.now_s + timeout
        while not predicate() and self.wait(None if end_s is None else end_s - paced.now_s):
            pass
        return predicate()


class _Event(threading.Event):
    def __init__(self, paced):
        super().__init__()
        self._cond = _Condition(paced, threading.Lock())


class _Thread(threading.Thread):
    def __init__(self, paced, **options):
        super().__init__(**options)
        self.is_paced = options.get("name") not in UNPACED
        self.has_ended, self._paced = _Event(paced), paced

    def start(self):
        with self._paced._lock:
            self._paced._count_running(self.is_paced)
        super().start()

    def run(self):
        try:
            super().run()
        finally:
            self.has_ended.set()
            with self._paced._lock:
                self._paced._count_running(-self.is_paced)

    def join(self, timeout=None):
        if not self.is_paced:
            super().join(timeout)
        elif self.has_ended.wait(timeout):
            super().join()


def _like(module, **others):
    return SimpleNamespace(**vars(module) | others)


@cache
def _users_of_time():
    """Each module, with its functions that take the time from a default argument."""
    found = pkgutil.walk_packages(nightbell.__path__, "nightbell.")
    names = [each.name for each in found if each.name.split(".")[1] in PACKAGES]
    return [(module, _timed_functions(module)) for module in map(importlib.import_module, names)]


def _timed_functions(module):
    own = [v for v in vars(module).values() if getattr(v, "__module__", "") == module.__name__]
    methods = [method for v in own if inspect.isclass(v) for method in vars(v).values()]
    functions = filter(inspect.isfunction, own + methods)
    return [function for function in functions if _takes_time(*_defaults_of(function))]


def _defaults_of(function):
    return function.__defaults__ or (), function.__kwdefaults__ or {}


def _takes_time(defaults, named):
    return any(default is time.monotonic for default in (*defaults, *named.values()))
