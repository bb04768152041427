"""The connection to the OpenXR runtime, and its clock."""

import ctypes
import sys
from typing import Any

import xr

from vrreplay.clock import SECOND_NS, now_ns
from vrreplay.errors import VrreplayError

STEREO = xr.ViewConfigurationType.PRIMARY_STEREO
OPENGL, PRESENCE = "XR_KHR_opengl_enable", "XR_EXT_user_presence"
CLOCK = "XR_KHR_win32_convert_performance_counter_time" if sys.platform == "win32" else "XR_KHR_convert_timespec_time"
_OR_DESKTOP = "Or use --display desktop."


class Runtime:
    def __init__(self) -> None:
        try:
            offered = {extension.extension_name.decode() for extension in xr.enumerate_instance_extension_properties()}
            if OPENGL not in offered:
                remedy = f"Make SteamVR the active OpenXR runtime, in its settings. {_OR_DESKTOP}"
                raise VrreplayError("The active OpenXR runtime cannot show OpenGL.", remedy)
            self.extensions = sorted(offered & {OPENGL, PRESENCE, CLOCK})
            application = xr.ApplicationInfo(application_name="vrreplay", api_version=xr.Version(1, 0, 0))
            self.instance = xr.create_instance(
                xr.InstanceCreateInfo(application_info=application, enabled_extension_names=self.extensions)
            )
        except xr.XrException as error:
            remedy = f"Start the headset's software (such as SteamVR) and make it the active runtime. {_OR_DESKTOP}"
            raise VrreplayError("No OpenXR runtime is running.", remedy) from error
        try:
            self.system = xr.get_system(self.instance, xr.SystemGetInfo())
        except xr.XrException as error:
            xr.destroy_instance(self.instance)
            raise VrreplayError(
                "The OpenXR runtime finds no headset.", f"Connect it and switch it on. {_OR_DESKTOP}"
            ) from error
        self._estimated_offset_ns: int | None = None

    def call(self, name: str, *arguments: Any) -> None:
        """Call an extension's function."""
        function = ctypes.cast(xr.get_instance_proc_addr(self.instance, name), getattr(xr, f"PFN_{name}"))
        result = xr.check_result(xr.Result(function(self.instance, *arguments)))
        if result.is_exception():
            raise result

    def display_time_ns(self, frame: xr.FrameState) -> int:
        """A frame's predicted display time on our clock. Call it as soon as xrWaitFrame returns."""
        predicted = int(frame.predicted_display_time)
        if CLOCK in self.extensions:
            return predicted + self._offset_ns()
        # The runtime wakes us no less than a refresh before the display, so the earliest waking bounds the offset.
        offset = now_ns() + int(frame.predicted_display_period) - predicted
        self._estimated_offset_ns = min(offset, self._estimated_offset_ns or offset)
        return predicted + self._estimated_offset_ns

    def _offset_ns(self) -> int:
        theirs, ours = xr.Time(), now_ns()
        if sys.platform == "win32":
            counter = ctypes.c_longlong()
            ctypes.windll.kernel32.QueryPerformanceCounter(ctypes.byref(counter))
            ours = (ours + now_ns()) // 2
            self.call("xrConvertWin32PerformanceCounterToTimeKHR", ctypes.byref(counter), ctypes.byref(theirs))
        else:  # our clock is CLOCK_MONOTONIC here
            self.call(
                "xrConvertTimespecTimeToTimeKHR",
                ctypes.byref(xr.timespec(*divmod(ours, SECOND_NS))),
                ctypes.byref(theirs),
            )
        return ours - theirs.value

    def facts(self) -> dict[str, object]:
        runtime = xr.get_instance_properties(self.instance)
        return {
            "runtime": f"{runtime.runtime_name.decode(errors='replace')} {runtime.runtime_version}",
            "headset": xr.get_system_properties(self.instance, self.system).system_name.decode(errors="replace"),
            "display_times": "from the runtime" if CLOCK in self.extensions else "estimated",
        }
