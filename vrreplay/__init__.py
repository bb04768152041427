"""First-person crowd replays in a headset, inside a logged lab session."""

__version__ = "0.2.0"
