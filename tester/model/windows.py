"""The calls into Windows: hearing that the process is to end, and keeping the computer awake.

On any other system they do nothing.
"""

import ctypes
import logging
import sys
import threading
from collections.abc import Callable
from ctypes import wintypes
from typing import Any

# CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT. Ctrl-C arrives as a signal.
_CONSOLE_EVENTS = {2: "closing the console window", 5: "logging off", 6: "shutting down"}
_WM_ENDSESSION = 0x16
_ES_CONTINUOUS = 0x80000000
_ES_SYSTEM_REQUIRED = 0x1

_callback = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
_MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
_ConsoleHandler = _callback(wintypes.BOOL, wintypes.DWORD)
_WindowProcedure = _callback(wintypes.LPARAM, *_MESSAGE)
_handlers: list[object] = []  # Windows keeps only their addresses


class _WindowClass(ctypes.Structure):
    """The structure WNDCLASSW."""

    _fields_ = (
        ("style", wintypes.UINT),
        ("lpfnWndProc", _WindowProcedure),
        ("cbClsExtra", ctypes.c_int),
        ("cbWndExtra", ctypes.c_int),
        ("hInstance", wintypes.HINSTANCE),
        ("hIcon", wintypes.HANDLE),
        ("hCursor", wintypes.HANDLE),
        ("hbrBackground", wintypes.HANDLE),
        ("lpszMenuName", wintypes.LPCWSTR),
        ("lpszClassName", wintypes.LPCWSTR),
    )


def _library(name: str) -> Any:
    """Return one of Windows' libraries, or None on another system."""
    if sys.platform == "win32":
        return ctypes.WinDLL(name)
    return None


def keep_awake(until: threading.Event) -> None:
    """Keep the computer from going to sleep by itself until the event is set. Returns at once."""
    kernel32 = _library("kernel32")
    if not kernel32:
        return

    def hold() -> None:
        # The request ends with the thread that made it, and a line has a thread for each unit.
        kernel32.SetThreadExecutionState(wintypes.DWORD(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
        until.wait()
        kernel32.SetThreadExecutionState(wintypes.DWORD(_ES_CONTINUOUS))

    threading.Thread(target=hold, name="awake", daemon=True).start()


def call_before_ending(act: Callable[[str], None]) -> None:
    """Have `act` called, in a thread of its own, when Windows is about to end the process.

    It gets the cause, such as "logging off". The process ends when it returns, or after 5 s.
    """
    kernel32 = _library("kernel32")
    if not kernel32:
        return

    def on_console_event(event: int) -> bool:
        if event not in _CONSOLE_EVENTS:
            return False
        act(_CONSOLE_EVENTS[event])
        return True

    handler = _ConsoleHandler(on_console_event)
    _handlers.append(handler)
    if not kernel32.SetConsoleCtrlHandler(handler, True):
        _warn("closing the console window")
    threading.Thread(target=_watch_session, args=(act,), name="session", daemon=True).start()


def _watch_session(act: Callable[[str], None]) -> None:
    """Keep a hidden window. A process that has loaded user32 hears of a log-off only by one."""
    user32 = _library("user32")
    user32.DefWindowProcW.argtypes = _MESSAGE
    user32.DefWindowProcW.restype = wintypes.LPARAM
    user32.CreateWindowExW.restype = wintypes.HWND

    def on_message(window: int, message: int, is_ending: int, detail: int) -> int:
        if message == _WM_ENDSESSION and is_ending:
            act("logging off or shutting down")
        return int(user32.DefWindowProcW(window, message, is_ending, detail))

    name = "ecgtester"
    window_class = _WindowClass(lpfnWndProc=_WindowProcedure(on_message), lpszClassName=name)
    user32.RegisterClassW(ctypes.pointer(window_class))
    # It has no style, place, size, parent or menu, and is never shown.
    if not user32.CreateWindowExW(0, name, name, 0, 0, 0, 0, 0, None, None, None, None):
        _warn("logging off")
        return
    message = ctypes.pointer(wintypes.MSG())
    while user32.GetMessageW(message, None, 0, 0) > 0:
        user32.DispatchMessageW(message)


def _warn(cause: str) -> None:
    logging.getLogger(__name__).warning(
        "Windows will give no notice of %s, which may then leave the outputs on.", cause
    )
