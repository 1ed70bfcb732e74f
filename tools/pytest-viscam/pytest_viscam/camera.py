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
from .frames import Frames, files, one_file
from .values import Entity, Number, Rate, Rectangle, Size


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

    def node(self, kind: Entity | None = None) -> str:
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
        size: Size | None = None,
        format: str | None = None,
        crop: Rectangle | None = None,
        mode: Size | None = None,
        stride: Number | None = None,
        fps: Rate | None = None,
        pattern: str | int | None = None,
        pacing: str | int | None = None,
        stamp: bool | str | None = None,
        connect: bool = False,
        node: Entity | None = None,
        source: Entity | None = None,
        print: bool = False,
    ) -> dict[str, Any]:
        """Sets the size, format, fps, pattern, pacing and so on, and returns them.

        With connect=True it also enables the links of a path. Here and in fault, scene
        and verify, `node` and `source` name the entities at the ends of the path.
        """
        __tracebackhide__ = True
        report = self._query(
            "setup",
            size=size,
            format=format,
            crop=crop,
            mode=mode,
            stride=stride,
            fps=fps,
            pattern=pattern,
            pacing=pacing,
            # A bool would stand for a flag, and False would leave it out.
            stamp=int(stamp) if isinstance(stamp, bool) else stamp,
            connect=connect,
            node=node,
            source=source,
            print=print,
        )
        return dict(report)

    def fault(
        self,
        kind: str | None = None,
        /,
        *,
        at: Number | None = None,
        every: Number | None = None,
        always: bool = False,
        now: bool = False,
        count: Number | None = None,
        ms: Number | None = None,
        bytes: Number | None = None,
        seed: Number | None = None,
        fps: Rate | None = None,
        renumber: bool = False,
        name: str | None = None,
        errno: str | int | None = None,
        on: Entity | None = None,
        node: Entity | None = None,
        source: Entity | None = None,
        off: bool = False,
    ) -> Any:
        """Arms a fault, or with off=True disarms it, and returns those that are armed."""
        __tracebackhide__ = True
        return self._query(
            "fault",
            *filter(None, [kind]),
            at=at,
            every=every,
            always=always,
            now=now,
            count=count,
            ms=ms,
            bytes=bytes,
            seed=seed,
            fps=fps,
            renumber=renumber,
            name=name,
            errno=errno,
            on=on,
            node=node,
            source=source,
            off=off,
        )

    def scene(
        self,
        file: Frames | None,
        *,
        fit: str | None = None,
        size: Size | None = None,
        loop: bool = False,
        lock_step: bool = False,
        node: Entity | None = None,
        source: Entity | None = None,
        off: bool = False,
    ) -> None:
        """Shows a picture, starts a video, or for None goes back to the chart.

        `file` is a path, the bytes of such a file, or an array in grey, BGR or BGRA, as
        OpenCV's are. Several pictures in order are a video.
        """
        __tracebackhide__ = True
        if file is None:
            self._stop_video()
            self._query("scene", off=True, node=node, source=source)
            return
        options = {
            "fit": fit,
            "size": size,
            "loop": loop,
            "lock_step": lock_step,
            "node": node,
            "source": source,
            "off": off,
        }
        # A video plays on from the open file, once its name has gone.
        with tempfile.TemporaryDirectory(prefix="viscam-") as folder:
            path = one_file(file, Path(folder))
            self._play(ctl.command("scene", self.name, path, options=options))

    def unplug(self) -> None:
        """Pulls the plug. The frames so far can still be verified."""
        __tracebackhide__ = True
        self._stop_video()
        self._query("unplug")

    def plug(self) -> None:
        """Plugs the camera in again, in the state of a new one."""
        __tracebackhide__ = True
        self._query("plug")

    def verify(
        self,
        captured: Frames,
        /,
        *,
        frames: Number | None = None,
        format: str | None = None,
        stride: Number | None = None,
        tolerance: Number | None = None,
        allow_lost: bool = False,
        allow_repeated: bool = False,
        allow_limited_range: bool = False,
        diff: str | os.PathLike[str] | None = None,
        node: Entity | None = None,
        source: Entity | None = None,
    ) -> dict[str, Any]:
        """Returns the report on right frames, and raises WrongFrames for others.

        `captured` is bytes, an array or a path, or any number of them in order.
        An array is grey, BGR or BGRA, as OpenCV's are, unless `format` is given.
        """
        __tracebackhide__ = True
        options = {
            "frames": frames,
            "format": format,
            "stride": stride,
            "tolerance": tolerance,
            "allow_lost": allow_lost,
            "allow_repeated": allow_repeated,
            "allow_limited_range": allow_limited_range,
            "diff": diff,
            "node": node,
            "source": source,
        }
        with tempfile.TemporaryDirectory(prefix="viscam-") as folder:
            paths = files(captured, Path(folder), raw=bool(format))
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

    def _play(self, arguments: list[str]) -> None:
        __tracebackhide__ = True
        self._stop_video()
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

    def _stop_video(self) -> None:
        if self._player is not None:
            self._player.kill()
            self._player.communicate()
            self._player = None
