"""Pointing and clicking with either hand's controller."""

import contextlib

import xr

from vrreplay.presenter.displays.openxr.geometry import pose_from
from vrreplay.presenter.frames import Ray

SELECT_INPUTS = {
    "khr/simple_controller": "select/click",
    "oculus/touch_controller": "trigger/value",
    "valve/index_controller": "trigger/value",
    "htc/vive_controller": "trigger/value",
    "microsoft/motion_controller": "trigger/value",
}
_HANDS = ("/user/hand/left", "/user/hand/right")
_LOCATED = xr.SpaceLocationFlags.ORIENTATION_VALID_BIT | xr.SpaceLocationFlags.POSITION_VALID_BIT


class Controllers:
    """The hand that last pulled its trigger points. Until one has, or if it is put away, the gaze does."""

    def __init__(self, instance: xr.Instance, session: xr.Session) -> None:
        self._session = session
        self._hands = [xr.string_to_path(instance, hand) for hand in _HANDS]
        self._set = xr.create_action_set(instance, xr.ActionSetCreateInfo("answering", "Answering"))
        self._select, aim = (
            xr.create_action(
                self._set,
                xr.ActionCreateInfo(
                    action_name=name, action_type=kind, subaction_paths=self._hands, localized_action_name=name.title()
                ),
            )
            for name, kind in (("select", xr.ActionType.BOOLEAN_INPUT), ("aim", xr.ActionType.POSE_INPUT))
        )
        for profile, select in SELECT_INPUTS.items():
            bindings = [
                xr.ActionSuggestedBinding(action, xr.string_to_path(instance, f"{hand}/input/{name}"))
                for hand in _HANDS
                for action, name in ((self._select, select), (aim, "aim/pose"))
            ]
            path = xr.string_to_path(instance, f"/interaction_profiles/{profile}")
            with contextlib.suppress(xr.PathUnsupportedError):
                xr.suggest_interaction_profile_bindings(
                    instance,
                    xr.InteractionProfileSuggestedBinding(interaction_profile=path, suggested_bindings=bindings),
                )
        xr.attach_session_action_sets(session, xr.SessionActionSetsAttachInfo(action_sets=[self._set]))
        self._spaces = [
            xr.create_action_space(session, xr.ActionSpaceCreateInfo(action=aim, subaction_path=hand))
            for hand in self._hands
        ]
        self._pointing: int | None = None

    def read(self, space: xr.Space, time: xr.Time) -> tuple[Ray | None, bool]:
        """The pointing hand's ray, and whether its trigger has just been pulled."""
        try:
            xr.sync_actions(self._session, xr.ActionsSyncInfo(active_action_sets=[xr.ActiveActionSet(self._set, 0)]))
        except xr.SessionNotFocused:  # a success code that pyopenxr raises, at times before the state event
            return None, False
        clicked = False
        for index, hand in enumerate(self._hands):
            state = xr.get_action_state_boolean(self._session, xr.ActionStateGetInfo(self._select, hand))
            if state.current_state and state.changed_since_last_sync:
                # The pull that picks a hand up presses nothing, since nobody could see where it pointed.
                clicked, self._pointing = self._pointing == index, index
        if self._pointing is None:
            return None, False
        located = xr.locate_space(self._spaces[self._pointing], space, time)
        if located.location_flags & _LOCATED != _LOCATED:
            return None, clicked
        pose = pose_from(located.pose)
        return Ray(pose.get_pos(), pose.get_quat().get_forward()), clicked
