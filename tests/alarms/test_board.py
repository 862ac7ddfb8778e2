import pytest

from monitor.alarms.board import Board, Moment, Override
from monitor.alarms.rules import Finding, Threshold
from monitor.codec import clone
from monitor.errors import InputError
from monitor.reports import log_sheet
from monitor.results.totals import CurrentConditions

STEPS = Threshold("warning", 0.8, 0.76), Threshold("alarm", 1.0, 0.95)


def look(board, value, time=0, hold_s=0, kind="stress"):
    found = {(kind, "deck"): Finding(value, STEPS, f"at {value}", time, hold_s)}
    return [f"{c.alarm.level} {c.event}" for c in board.judge(found, Moment(time, time))]


def acknowledge(board, *ids):
    ids = ids or [alarm.id for alarm in board.alarms]
    return len(board.acknowledge(ids, Moment(0, 0, "mate")))


def test_hysteresis_in_value():
    board, seen = Board(), []
    for value in (0.79, 0.8, 0.77, 0.81, 1.0, 0.96, 0.94, 0.99, 0.75, 0.79):
        seen.append(look(board, value))
        acknowledge(board)
    assert seen == [
        *([], ["warning raised"], [], [], ["alarm raised"], []),
        *(["warning lowered"], [], ["warning cleared"], []),
    ]
    assert board.alarms == []


def test_hysteresis_in_time_lasts_through_a_restart():
    board = Board()
    assert look(board, 0.9, 0, 60) == ["warning raised"]
    assert (
        look(board, 0.1, 59, 60) == look(board, 0.77, 59.5, 60) == look(board, 0.1, 119, 60) == []
    )
    board = clone(board)
    assert look(board, 0.1, 200, 60) == []
    assert look(board, 0.1, 260, 60) == ["warning cleared"]


def test_an_alarm_that_nobody_saw_stays_with_its_level_and_its_peak():
    board = Board()
    for value in (1.1, 1.3, 1.2, 0.9, 0.1):
        look(board, value)
    (alarm,) = board.alarms
    assert (alarm.state, alarm.level, alarm.text, alarm.sounds) == (
        "returned",
        "alarm",
        "at 1.3",
        False,
    )
    look(board, 0.85)
    assert (board.alarms[0].text, board.alarms[0].missed) == ("at 0.85", (1.3, "at 1.3"))
    look(board, 0.1)
    assert (acknowledge(board), board.alarms) == (1, [])


def test_an_old_acknowledgement_does_not_answer_a_higher_level():
    board = Board()
    look(board, 0.9)
    look(board, 1.1)
    assert acknowledge(board, 1) == 0
    assert board.alarms[0].sounds
    with pytest.raises(InputError, match="no alarm 3"):
        acknowledge(board, 3)


def test_silence_ends_with_its_time_or_at_a_higher_level():
    board = Board()
    look(board, 0.9)
    board.silence([1], 600, Moment(0, 0))
    for time, value in ((10, 0.1), (20, 0.9), (599, 0.9)):
        look(board, value, time)
        assert not board.alarms[0].sounds
    assert look(board, 0.9, 600) == ["warning unsilenced"]
    assert board.alarms[0].sounds
    board.silence([2], 600, Moment(600, 600))
    look(board, 1.1, 601)
    assert board.alarms[0].sounds


def test_an_unknown_condition_changes_nothing_but_a_removed_one_clears():
    board = Board()
    look(board, 0.9)
    assert (
        board.judge({}, Moment(9e9, 9e9))
        == board.keep_only({("stress", "deck")}, Moment(0, 0))
        == []
    )
    assert [change.event for change in board.keep_only(set(), Moment(0, 0))] == ["cleared"]


def test_harbour_limits_chosen_by_hand_lapse_under_way():
    board = Board(override=Override(in_harbour=True))
    assert [board.in_harbour(CurrentConditions(speed_kn=kn)) for kn in (None, 2, 12, 0)] == [
        True,
        True,
        False,
        False,
    ]


def test_the_most_urgent_is_listed_first():
    board = Board()
    raised = {"over": 1.1, "seen": 1.1, "stress": 0.9, "older": 0.9, "newer": 0.9, "high": 1.1}
    for kind, value in raised.items():
        look(board, value, kind=kind)
    look(board, 0.1, kind="over")
    acknowledge(board, 2)
    ranked = [alarm.kind for alarm in board.ranked()]
    assert ranked == ["high", "stress", "newer", "older", "seen", "over"]


def test_the_log_shows_the_highest_level_and_a_peak_that_outlasted_its_level():
    def shown(kind, *findings):
        board, changes, now = Board(), [], Moment(0, 0)
        for finding in findings:
            changes += board.judge({(kind, None): finding}, now)
            changes += board.acknowledge([1], now)
        assert changes[-1].event == "cleared"
        return log_sheet("", changes).tables[0].rows[0][3]

    steps = [Finding(value, STEPS, f"at {value}") for value in (1.1, 1.3, 0.9, 0.1)]
    assert shown("stress", *steps) == "at 1.3"
    low = Finding(50, STEPS[:1], "a warning with a larger value")
    assert shown("storage", steps[0], low, low, steps[-1]) == "at 1.1"
