"""After a session: the list of all, each one's steps and answers, and its replays seen again."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from vrreplay.analysis import review
from vrreplay.analysis.aligning import current_alignments
from vrreplay.clock import utc_text
from vrreplay.console.station import Here
from vrreplay.console.wording import for_the_page
from vrreplay.console.work import Result
from vrreplay.errors import InputError
from vrreplay.records.catalogue import SessionEntry, local_entries
from vrreplay.replay.opening import open_trace
from vrreplay.session.recall import recall, recorded_head, showings_in

router = APIRouter(prefix="/sessions")


def _described(entry: SessionEntry, blind: bool) -> dict[str, Any]:
    return vars(entry) | {"started_utc": utc_text(entry.started_utc)} | ({"group": None} if blind else {})


@router.get("")
def sessions(station: Here) -> list[Result]:
    if not (entries := local_entries(station.data)):
        return []
    with station.records() as connection:
        return [
            _described(entry, station.blind) | {"quality": review.quality(connection, entry.session)}
            for entry in reversed(entries)
        ]


@router.get("/{session}")
def session_details(station: Here, session: str) -> Result:
    """While blind, without what could tell the group."""
    entry, blind = station.entry(session), station.blind
    with station.records() as connection:
        return _described(entry, blind) | {
            "alignments": current_alignments(connection, session),
            "notes": [note | {"step": None} if blind else note for note in review.notes(connection, session)],
            "steps": [] if blind else review.step_times(connection, session),
            "answers": [] if blind else review.answers(connection, session),
            "showings": [] if blind else showings_in(connection, session),
        }


@router.get("/{session}/showing")
def showing(station: Here, session: str, step: str, attempt: int) -> Result:
    station.require_sight()
    station.require_calm()
    with station.records() as connection:
        head = recorded_head(connection, session, step, attempt)
        curves = {
            "path": review.path_of(head.times_s, head.poses),
            "density": review.density(connection, session, step, attempt),
            "conductance": review.conductance(connection, session, step, attempt),
        }
        try:
            return curves | {
                "plan": review.floor_plan(open_trace(recall(connection, session, step, attempt).step)[0].venue)
            }
        except InputError as error:
            return curves | {"plan": review.floor_plan(None), "problem": for_the_page(error)}


@router.get("/{session}/picture")
def picture(
    station: Here, session: str, step: str, attempt: int, time_s: Annotated[float, Query(ge=0, allow_inf_nan=False)]
) -> Response:
    station.require_sight()
    station.require_calm()
    jpeg = station.projector.picture(station.data, (station.entry(session).session, step, attempt), time_s)
    return Response(jpeg, media_type="image/jpeg")
