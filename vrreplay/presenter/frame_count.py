"""How smoothly a replay or a film was shown."""

from dataclasses import dataclass

from vrreplay.presenter.frames import Frame


@dataclass
class FrameCount:
    frames: int = 0
    late_frames: int = 0
    """Finished after the time for which they were drawn."""
    dropped_frames: int = 0
    """Refreshes of the display that got no new frame."""
    longest_gap_ns: int = 0

    def count(self, frame: Frame, following: Frame, *, on_time: bool) -> None:
        gap_ns = following.time_ns - frame.time_ns
        self.frames += frame.visible
        self.late_frames += frame.visible and not on_time
        self.dropped_frames += max(round(gap_ns / frame.period_ns) - frame.visible, 0)
        self.longest_gap_ns = max(self.longest_gap_ns, gap_ns)
