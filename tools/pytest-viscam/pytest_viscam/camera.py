# SPDX-License-Identifier: GPL-2.0
"""One camera, with a method for each command of viscam-ctl."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from . import ctl
from .frames import files


class WrongFrames(AssertionError):
    """The frames are not what the camera sent. The message is verify's report."""

    def __init__(self, text: str, report: dict[str, Any]) -> None:
        super().__init__(text)
        self.report = report


class Camera:
    """A camera that exists. Keyword arguments are viscam-ctl's options."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._player: subprocess.Popen[str] | None = None

    def __repr__(self) -> str:
        return f"Camera({self.name!r})"

    @property
    def video(self) -> str:
        """The path of a capture node that frames can reach. A plug may change it."""
        return self.node()

    def node(self, kind: str | int | None = None) -> str:
        """The path of an entity's node, by its name, its id or a kind such as "media"."""
        __tracebackhide__ = True
        return str(self._query("node", *([] if kind is None else [kind])))

    def graph(self) -> dict[str, Any]:
        """The "entities" and the "links", with their formats and what is broken."""
        __tracebackhide__ = True
        return dict(self._query("graph"))

    def setup(
        self,
        *,
        size: str | tuple[int, int] | None = None,
        stamp: bool | None = None,
        **options: object,
    ) -> dict[str, Any]:
        """Sets the size, format, fps, pattern, pacing and so on, and returns them.

        With connect=True it also enables the links of a path. Here and in fault, scene
        and verify, `node` and `source` name the entities at the ends of the path.
        """
        __tracebackhide__ = True
        options["size"] = "{}x{}".format(*size) if isinstance(size, tuple) else size
        options["stamp"] = None if stamp is None else int(stamp)
        return dict(self._query("setup", **options))

    def fault(self, kind: str | None = None, /, **options: object) -> Any:
        """Arms a fault, or with off=True disarms it, and returns those that are armed."""
        __tracebackhide__ = True
        return self._query("fault", *filter(None, [kind]), **options)

    def scene(self, file: str | os.PathLike[str] | None, **options: object) -> None:
        """Shows a picture, starts a video, or for None goes back to the chart."""
        __tracebackhide__ = True
        self._stop_video()
        if file is None:
            self._query("scene", off=True)
            return
        arguments = ctl.command("scene", self.name, file, options=options)
        self._player = subprocess.Popen(
            [ctl.PROGRAM, "--json", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        # The report comes once the scene shows, and a video plays on after it.
        text = ""
        for line in self._player.stdout or ():
            text += line
            if line == "}\n":
                if not json.loads(text)["video"]:
                    self._player.wait()
                return
        raise ctl.ViscamError(text.strip())

    def unplug(self) -> None:
        """Pulls the plug. The frames so far can still be verified."""
        __tracebackhide__ = True
        self._stop_video()
        self._query("unplug")

    def plug(self) -> None:
        """Plugs the camera in again, in the state of a new one."""
        __tracebackhide__ = True
        self._query("plug")

    def verify(self, captured: object, /, **options: object) -> dict[str, Any]:
        """Returns the report on right frames, and raises WrongFrames for others.

        `captured` is bytes, an array or a path, or any number of them in order.
        An array is grey, BGR or BGRA, as OpenCV's are, unless `format` is given.
        """
        __tracebackhide__ = True
        with tempfile.TemporaryDirectory(prefix="viscam-") as folder:
            paths = files(captured, Path(folder), raw=bool(options.get("format")))
            if not paths:
                raise WrongFrames("there is no frame", {"ok": False, "frames": 0})
            arguments = ctl.command("verify", self.name, *paths, options=options)
            report = dict(ctl.query(arguments))
            if not report["ok"]:
                raise WrongFrames(ctl.run(arguments).stdout.strip(), report)
        return report

    def remove(self) -> None:
        """Removes the camera, unless that is done. The fixtures call this."""
        self._stop_video()
        if any(it["name"] == self.name for it in ctl.query(["list"])):
            self._query("remove")

    def _query(self, command: str, /, *operands: object, **options: object) -> Any:
        __tracebackhide__ = True
        return ctl.query(ctl.command(command, self.name, *operands, options=options))

    def _stop_video(self) -> None:
        if self._player is not None:
            self._player.kill()
            self._player.communicate()
            self._player = None
