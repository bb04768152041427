"""The headset display: both eyes through OpenXR, and the left one mirrored on the monitor."""

import contextlib
import ctypes
import sys
from collections.abc import Iterator
from dataclasses import replace

import xr
from OpenGL import GL

from vrreplay.clock import SECOND_NS, now_ns
from vrreplay.errors import VrreplayError
from vrreplay.presenter.displays.canvas import Canvas, Eye
from vrreplay.presenter.displays.flat import Desktop
from vrreplay.presenter.displays.openxr.controllers import Controllers
from vrreplay.presenter.displays.openxr.geometry import field_from, field_of_both, head_between, pose_from
from vrreplay.presenter.displays.openxr.lifecycle import Session
from vrreplay.presenter.displays.openxr.runtime import STEREO, Runtime
from vrreplay.presenter.displays.openxr.swapchain import Swapchain
from vrreplay.presenter.displays.refresh import refresh_period_ns
from vrreplay.presenter.frames import Controls, Frame, Ray
from vrreplay.presenter.messages import RESTART_RUNTIME, Pulse

_GOODBYE_NS = SECOND_NS


@contextlib.contextmanager
def _explained(what_happened: str) -> Iterator[None]:
    try:
        yield
    except xr.XrException as error:
        raise VrreplayError(f"{what_happened} ({type(error).__name__}).", RESTART_RUNTIME) from error


class Headset:
    name = "headset"

    def __init__(self, quality: str, monitor: int | None, pulse: Pulse) -> None:
        self._pulse = pulse
        self._runtime = runtime = Runtime()
        self.canvas = Canvas(windowed=True, quality=quality, monitor=monitor)
        self._monitor = Desktop(self.canvas)
        self._monitor.end_frame()  # leaves Panda3D's context current, for the binding
        with _explained("The headset's session could not be opened"), contextlib.ExitStack() as on_failure:
            on_failure.callback(self.canvas.close)
            self._session = Session(runtime)
            views = xr.enumerate_view_configuration_views(runtime.instance, runtime.system, STEREO)
            self._swapchains = [Swapchain(self.canvas, self._session.handle, view) for view in views]
            self._controllers = Controllers(runtime.instance, self._session.handle)
            on_failure.pop_all()
        self._timing: xr.FrameState | None = None
        self._views: list[xr.View] = []
        self._due_ns, self._period_ns = 0, SECOND_NS

    def begin_frame(self, *, free_look: bool, on_monitor: bool = False) -> Frame:
        with self._in_runtime():
            notices = tuple(self._session.poll())
            self._begin()
            self._views = [] if on_monitor else self._locate()
            for swapchain in self._swapchains:
                swapchain.eye.buffer.active = bool(self._views)
            self._monitor.eye.buffer.active = not self._views
            if self._views:
                return self._frame(notices)
            self._end([])
        return replace(self._monitor.begin_frame(free_look=free_look), visible=on_monitor, notices=notices)

    @contextlib.contextmanager
    def _in_runtime(self) -> Iterator[None]:
        """A frozen runtime never returns from a call, so the manager is shown since when we have waited."""
        self._pulse.in_runtime_since_ns = now_ns()
        with _explained("The connection to the headset was lost"):
            yield
        self._pulse.in_runtime_since_ns = 0

    def _begin(self) -> None:
        self._timing = None
        if self._session.running:
            self._timing = xr.wait_frame(self._session.handle, xr.FrameWaitInfo())
            self._due_ns = max(self._runtime.display_time_ns(self._timing), self._due_ns + 1)
            self._period_ns = refresh_period_ns(int(self._timing.predicted_display_period), self._period_ns)
            with contextlib.suppress(xr.FrameDiscarded):
                xr.begin_frame(self._session.handle, xr.FrameBeginInfo())

    def _locate(self) -> list[xr.View]:
        """The eyes, or none if there is nothing to draw or no telling where they look."""
        if not (self._timing and self._timing.should_render):
            return []
        wanted = xr.ViewLocateInfo(STEREO, self._timing.predicted_display_time, self._session.space)
        state, views = xr.locate_views(self._session.handle, wanted)
        return list(views) if state.view_state_flags & xr.ViewStateFlags.ORIENTATION_VALID_BIT else []

    def _frame(self, notices: tuple[str, ...]) -> Frame:
        assert self._timing is not None
        eyes = [(pose_from(view.pose), field_from(view.fov)) for view in self._views]
        for swapchain, (pose, field) in zip(self._swapchains, eyes, strict=True):
            swapchain.eye.aim(pose, field)
        self._monitor.window.show(self._swapchains[0].eye)
        head = head_between(eyes[0][0], eyes[1][0])
        pointer, clicked = self._controllers.read(self._session.space, self._timing.predicted_display_time)
        gaze = Ray(head.get_pos(), head.get_quat().get_forward())
        return Frame(
            time_ns=self._due_ns,
            period_ns=self._period_ns,
            head=head,
            eyes=tuple(pose.get_pos() for pose, _ in eyes),
            field=field_of_both(head, eyes),
            controls=Controls(pointer or gaze, clicked, by_gaze=not pointer, keys=self._monitor.window.read().keys),
            notices=notices,
        )

    def end_frame(self) -> bool:
        if not self._views:
            return self._monitor.end_frame()
        self.canvas.render()
        if self.canvas.software:
            GL.glFinish()  # or slow drawing would be waited for inside the runtime, and be taken for its freezing
        with self._in_runtime():
            views = [chain.submit(view) for chain, view in zip(self._swapchains, self._views, strict=True)]
            self._end([xr.CompositionLayerProjection(space=self._session.space, views=views)])
        on_time = now_ns() <= self._due_ns
        self.canvas.engine.flip_frame()
        return on_time

    def _end(self, layers: list[xr.CompositionLayerProjection]) -> None:
        if self._timing:
            pointers = [ctypes.byref(layer) for layer in layers]
            ending = xr.FrameEndInfo(
                self._timing.predicted_display_time, xr.EnvironmentBlendMode.OPAQUE, layers=pointers
            )
            xr.end_frame(self._session.handle, ending)
            GL.glGetError()  # SteamVR leaves one behind, which the next checked call would be blamed for

    @property
    def eye(self) -> Eye:
        return self._swapchains[0].eye if self._views else self._monitor.eye

    def facts(self) -> dict[str, object]:
        eye = self._swapchains[0].eye
        samples = eye.buffer.get_fb_properties().multisamples
        return self.canvas.facts() | self._runtime.facts() | {"size": eye.size, "multisamples": samples}

    def close(self) -> None:
        with contextlib.suppress(xr.XrException, VrreplayError):
            self._session.ask_to_leave()
            deadline_ns = now_ns() + _GOODBYE_NS
            while self._session.running and now_ns() < deadline_ns:
                self._begin()
                self._end([])
                self._session.poll()
            steamvr_on_linux = sys.platform == "linux" and "SteamVR" in str(self._runtime.facts()["runtime"])
            xr.destroy_session(self._session.handle)
            if not steamvr_on_linux:  # where this call never returns
                xr.destroy_instance(self._runtime.instance)
        self.canvas.close()
