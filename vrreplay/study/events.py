"""The codes of events. They are small, because some trigger boxes pass only three bits."""

DEFAULT_CODES = {"replay_start": 1, "replay_end": 2, "video_start": 3, "video_end": 4}
