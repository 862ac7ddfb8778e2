"""Each sheet shows the notes that were meant for it, whatever their wording."""

import json

from monitor.codec import to_json
from monitor.reports import advice_sheet, response_sheet
from monitor.reports.response import ResponseNotes, ResponseReport


def test_notes_reach_their_sheets_and_json_lists_them_all():
    notes = ResponseNotes(["No advice was taken on the SCF."])
    notes.add("The two sensors differ.", on_advice=True)
    notes.withhold_advice("it is calm")
    notes.add("Radar and speed are needed.")
    report = ResponseReport([0.0], None, notes)
    assumed, warning, refusal, remark = json.loads(to_json(report))["notes"]

    assert response_sheet("", report).notes == [assumed, warning, remark]
    advice = advice_sheet("", report)
    assert (advice.headline, advice.notes) == (refusal, [warning])
    assert refusal == "No advice: it is calm."
