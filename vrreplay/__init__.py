"""First-person crowd replays in a headset, inside a logged lab session."""

__version__ = "0.1.0"
